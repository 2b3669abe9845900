"""Missed rolls: the obliged contract had no quote while the desk quoted another expiry."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from meffrules._base.text import counted, watched_time
from meffrules.contracts.model import Contract
from meffrules.programs.reasons import NO_QUOTE
from meffrules.scoring.tallies import Timeline

# Tables for `bytes.translate`.
_IS_EMPTY = bytes(outcome == NO_QUOTE for outcome in range(256))
_HAS_A_PRICE = bytes(outcome != NO_QUOTE for outcome in range(256))


class MissedRoll(NamedTuple):
    """Consecutive observations that found no quote in `obliged`, but a price in `quoted`.

    The roll may have been late or early. `first` and `stop` are indexes into the session's
    observations, and `stop` is one past the last.
    """

    obliged: Contract
    quoted: Contract
    first: int
    stop: int


def missed_rolls(
    timeline: Timeline, other_expiries: Iterable[tuple[Contract, bytearray]]
) -> Iterator[MissedRoll]:
    """Compare a timeline with the outcomes in its underlying's other expiries.

    Where several of those had a price, the first one given is named.
    """
    obliged, length = timeline.obligation.contract, len(timeline.outcomes)
    # Each mask is one long number with a byte for each observation, so `&` compares them all.
    unexplained = int.from_bytes(timeline.outcomes.translate(_IS_EMPTY))
    for quoted, outcomes in other_expiries:
        both = unexplained & int.from_bytes(outcomes.translate(_HAS_A_PRICE))
        unexplained ^= both
        if both and obliged:
            for run in re.finditer(b"\x01+", both.to_bytes(length)):
                yield MissedRoll(obliged, quoted, *run.span())


def roll_sentences(rolls: Iterable[MissedRoll], most: int = 3) -> list[str]:
    """One sentence for each of the costliest pairs of contracts, and one for the rest."""
    missed: Counter[tuple[Contract, Contract]] = Counter()
    for roll in rolls:
        missed[roll.quoted, roll.obliged] += roll.stop - roll.first
    named = missed.most_common()[:most]
    lines = [
        f"The desk quoted {quoted} while the obligation was {obliged}, for {watched_time(count)}."
        for (quoted, obliged), count in named
    ]
    if rest := {obliged for _, obliged in missed} - {obliged for (_, obliged), _ in named}:
        lines.append(f"It quoted a wrong expiry in place of {counted(len(rest), 'more contract')}.")
    return lines
