"""Recomputes every claim from the bare table. Knows nothing of `construct`."""
