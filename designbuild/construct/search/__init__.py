"""The heuristic search for a good design of any problem. Start with running.py, and then race.py.

A quadratic guide steers tabu walks among the orbits of groups, and walks on the criterion itself
finish their designs.
"""
