"""Sequence numbers: which messages of a session never came."""

from collections.abc import Mapping


class _Session:
    __slots__ = ("expected", "gaps")

    def __init__(self, first: int) -> None:
        self.expected = first
        self.gaps: list[tuple[range, int]] = []  # each with the place where it was noticed


class Sequences:
    """Follows each direction of each session."""

    def __init__(self) -> None:
        self._sessions: dict[tuple[object, object], _Session] = {}
        self._lost = 0
        self.has_heartbeats = False

    @property
    def missing(self) -> int:
        gaps = (gap for session in self._sessions.values() for gap, _ in session.gaps)
        return self._lost + sum(map(len, gaps))

    def is_next(self, sender: object, target: object, number: str | None) -> bool:
        """Takes a message in if it is the one expected. Any other is for `see`."""
        session = self._sessions.get((sender, target))
        if session is None or number != str(session.expected):
            return False
        session.expected += 1
        return True

    def see(self, tags: Mapping[str, str], place: int) -> int:
        """Returns where the message belongs in the log: its `place`, or that of a gap it fills."""
        number, kind = _number(tags.get("34")), tags.get("35")
        key = tags.get("49"), tags.get("56")
        session = self._sessions.get(key)
        self.has_heartbeats = self.has_heartbeats or kind == "0"
        if number is None:
            return place
        is_resent = tags.get("43") == "Y"
        if session is None or (number == 1 and not is_resent) or tags.get("141") == "Y":
            self._lost += sum(len(gap) for gap, _ in session.gaps) if session else 0
            session = self._sessions[key] = _Session(number)
        following = (_number(tags.get("36")) if kind == "4" else None) or number + 1
        if number > session.expected:
            session.gaps.append((range(session.expected, number), place - 1))
        session.expected = max(session.expected, following)
        return _fill(session, range(number, following), place)


def _fill(session: _Session, came: range, place: int) -> int:
    left = []
    for gap, noticed in session.gaps:
        place = noticed if came.start in gap else place
        parts = (
            range(gap.start, min(gap.stop, came.start)),
            range(max(gap.start, came.stop), gap.stop),
        )
        left += [(part, noticed) for part in parts if part]
    session.gaps = left
    return place


def _number(text: str | None) -> int | None:
    return int(text) if text and len(text) < 12 and text.isdecimal() else None
