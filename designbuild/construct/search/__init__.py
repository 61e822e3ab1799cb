"""The one search. A guide steers tabu walks among orbits, and exact exchanges finish them."""
