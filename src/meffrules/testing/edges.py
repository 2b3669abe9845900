"""Integers that lean toward their bounds."""

from functools import lru_cache

from hypothesis import strategies as st


@lru_cache(maxsize=4096)
def edgy(low: int, high: int) -> st.SearchStrategy[int]:
    """From `low` to `high`, often exactly one of them. It shrinks to `low`."""
    return st.integers(low, high) | st.sampled_from([low, high])
