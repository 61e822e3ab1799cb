"""Builds exact designs. Start with strategy.py. Nothing here is trusted: `verify` checks the
result.
"""
