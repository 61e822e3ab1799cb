"""Reading a design from a user's table. docs/reading.md describes this for users.

1. `spec.TableSpec` says how to read a table. It holds exactly what the reading options can state.
2. `proposing.propose` fills in what the user left out, first from titles and then from shape.
   It guesses at the header only if `read.plain` did not know it, and never sets data aside.
3. `applying.apply` follows a full spec to make the design. It never guesses.
4. `reading.read_table` runs those steps, and is the place to start.

Only three things stop a reading: the file contradicts itself (`applying` and `labels`); two specs
fit (`proposing` and `meanings`); or a column that could change the design has no role (`unused`).
How well balanced the design is never stops a reading.
"""
