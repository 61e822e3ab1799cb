"""The heuristic search for a good design of any problem. Start with running.py, and then race.py.

A quadratic guide steers tabu walks among the orbits of groups. Walks on the criterion itself, by
exchanges and by interchanges, compete with those and polish their designs. All constants are in
tuning.py.
"""
