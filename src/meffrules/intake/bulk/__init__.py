"""The plain path's answers, on arrays. It needs the `frames` extra.

It takes only the layouts and the steps in an order's life that `listed` names. For any other table,
and for one with a fault, it raises `DeclinedError`, and the plain path reads the table.
"""
