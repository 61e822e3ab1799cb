"""The mathematics of a design problem: its information matrices, criteria, optimum and bounds.

Start with compiling.py, which turns a Problem into a Compiled. The rest works on that alone.
"""
