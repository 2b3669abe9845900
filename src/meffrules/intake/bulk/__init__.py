"""Reading and measuring on arrays. It needs the `frames` extra.

This path only ever speeds up the plain one. Where a table needs more than it does, or holds a
fault, it raises `DeclinedError`, and the plain path has the last word.
"""
