"""Which unscored inputs are the member's concern, when several programs read the same records."""

from collections import Counter
from collections.abc import Iterable, Sequence

from attrs import evolve

from meffrules.programs.reasons import Reason
from meffrules.scoring.month_result import MonthResult
from meffrules.scoring.tallies import Unscored, merged

# Why one program skips an input that another may score. The most informative comes first.
_PROGRAM_REASONS = (
    Reason.WRONG_EXPIRY,
    Reason.NON_STANDARD,
    Reason.NOT_EXCUSED,
    Reason.UNBOUND_ROOT,
    Reason.OTHER_UNDERLYING,
    Reason.OTHER_PRODUCT,
)


def split_unscored(
    months: Sequence[MonthResult],
) -> tuple[tuple[MonthResult, ...], tuple[Unscored, ...]]:
    """Return the months with fewer `unscored` notes, and the member's own `unscored`.

    A month loses its notes on inputs that another program did score. The member's notes are on the
    inputs that no program scored, each counted once.
    """
    scored_elsewhere: list[list[Unscored]] = [[] for _ in months]
    of_member: list[Unscored] = []
    for day in {session.day for month in months for session in month.sessions}:
        notes = {n: s.unscored for n, m in enumerate(months) for s in m.sessions if s.day == day}
        skipped = {n: [u for u in own if u.reason in _PROGRAM_REASONS] for n, own in notes.items()}
        by_all = set.intersection(*({note.subject for note in own} for own in skipped.values()))
        best: dict[str, Unscored] = {}
        for place, own in skipped.items():
            for note in own:
                if note.subject in by_all:
                    best[note.subject] = min(best.get(note.subject, note), note, key=_rank)
                elif note.reason is not Reason.NOT_EXCUSED:
                    scored_elsewhere[place].append(note)
        general = (u for own in notes.values() for u in own if u.reason not in _PROGRAM_REASONS)
        of_member += (*best.values(), *_once_each(general))
    outside_sessions = [
        set(_without(m.unscored, [u for s in m.sessions for u in s.unscored])) for m in months
    ]
    late = _once_each(
        u for own in outside_sessions for u in own if u.reason is Reason.AFTER_THROUGH
    )
    cleaned = (
        evolve(month, unscored=_without(month.unscored, notes))
        for month, notes in zip(months, scored_elsewhere, strict=True)
    )
    return tuple(cleaned), merged([*of_member, *{*late, *set.intersection(*outside_sessions)}])


def _rank(note: Unscored) -> int:
    return _PROGRAM_REASONS.index(note.reason)


def _once_each(notes: Iterable[Unscored]) -> list[Unscored]:
    """Each note once, with the highest count that any program gave it."""
    counts: Counter[tuple[Reason, str, str]] = Counter()
    for note in notes:
        counts |= Counter({(note.reason, note.subject, note.explanation): note.count})
    return [Unscored(*key, count) for key, count in counts.items()]


def _without(notes: Iterable[Unscored], removed: Iterable[Unscored]) -> tuple[Unscored, ...]:
    return merged([*notes, *(evolve(note, count=-note.count) for note in removed)])
