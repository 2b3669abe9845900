"""A strategy for integers that often draws the two ends of its range."""

from functools import lru_cache

from hypothesis import strategies as st


@lru_cache(maxsize=4096)
def edgy(low: int, high: int) -> st.SearchStrategy[int]:
    """From `low` to `high`, often exactly one of them. It shrinks to `low`."""
    span = high - low
    margin = span // 3 + 1  # a draw beyond either end is moved to that end
    below = min(margin, 60)  # Hypothesis favours small integers, so more would take half the draws
    return st.integers(-below, span + margin).map(lambda step: low + min(max(step, 0), span))
