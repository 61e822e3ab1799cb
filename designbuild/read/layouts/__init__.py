"""Making sense of a user's table. A reading needs evidence; where that is lacking, we ask.

`frame` finds the table, `choice` its layout, and `wide` or `long` give each column a role.
`evidence`, `cells` and `counts` then hold the reading to every cell, whether it was used or not.
"""
