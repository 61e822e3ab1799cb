"""Proving an exact optimum by branch and bound. docs/method.md says why it is sound."""
