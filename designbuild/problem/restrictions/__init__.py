"""The restrictions on a design."""
