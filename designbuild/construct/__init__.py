"""Builds exact designs. Nothing here is trusted: `verify` checks what comes out."""
