"""Making sense of a user's table. A reading needs evidence; where that is lacking, we ask.

`frame` finds the table, `choice` its layout, and `wide` or `long` give each column a role.
`evidence` then holds the reading to every cell that it used, and to every cell that it did not.
"""
