"""Designs that can be written down, and the groups and fields that they come from."""
