"""The verifier, which recomputes every claim from a design's bare table.

It knows nothing of `construct`. Start with rating.py.
"""
