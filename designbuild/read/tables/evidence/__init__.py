"""A plan says who the subjects are, what the periods are, and what is given.

Each claim needs evidence from the file, or an option that states it. Where the file speaks for
another reading, we ask. Where it only fails to speak for this one, a finding says what was assumed.
"""
