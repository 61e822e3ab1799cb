"""Making sense of a user's table: `frame` finds it, a layout makes a `Plan` of it, and `evidence`
holds every plan to the same rules.
"""
