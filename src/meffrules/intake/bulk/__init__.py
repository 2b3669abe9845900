"""The plain path's answers, on arrays. It needs the `frames` extra.

Arrays take the orders that `regular` accepts, and the lifecycle takes the rest. For a table that
must be refused, this raises `DeclinedError`, and the plain path reads it and names the row.
"""
