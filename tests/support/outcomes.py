"""All that a user can see of a reading, so that two ways of reading can be compared."""

import warnings
from datetime import UTC
from functools import partial

from meffrules import MeffError, quotes_from, score_month, score_session
from tests.support import DAY


def seen(read):
    """A reading or its refusal, and the warnings that it gives."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found = read()
        except MeffError as error:
            found = f"{error!r}"
    return found, [str(warning.message) for warning in caught]


def outcome(read, table, program, options):
    """All that a user can see of a reading."""
    updates, warned = seen(lambda: read(table, **options))
    if isinstance(updates, str):
        return {"refusal": updates}
    listed, (trades, later) = list(updates), seen(lambda: updates.trades)
    is_one_day = all(update.time.astimezone(UTC).date() == DAY for update in listed)
    score = (
        partial(score_session, program, DAY)
        if is_one_day
        else partial(score_month, program, 2024, 7)
    )
    scored, _ = seen(lambda: score(updates))
    return {
        "updates": listed if read is quotes_from else list(map(repr, listed)),  # ids and zones too
        "summary": updates.summary,
        "layout": updates.layout,
        "warnings": warned,
        "trades": trades if isinstance(trades, str) else (list(map(repr, trades)), trades.summary),
        "warnings of trades": later,
        "score": isinstance(scored, str) or scored,  # each path may refuse another contract first
    }
