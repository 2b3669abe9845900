"""The account of how a table or a log was read."""

from collections import Counter
from collections.abc import Mapping

from attrs import frozen

from meffrules._base.errors import show, warn
from meffrules._base.text import counted
from meffrules.programs.reasons import Reason
from meffrules.scoring.tallies import Unscored, merged


@frozen(repr=False)
class Summary:
    """How a table or a log was read. Print it.

    Attributes:
        columns: The header that each field was read from.
        unused: The headers of the columns that were left out.
        effects: How many rows or messages had each effect. They add up to all that were not blank.
        unscored: The rows that did not belong. Scoring adds them to its own `unscored`.
        warnings: The text of each `MeffWarning` that reading gave.
    """

    columns: Mapping[str, str]
    unused: tuple[str, ...]
    effects: Mapping[str, int]
    unscored: tuple[Unscored, ...]
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Summary of {counted(sum(self.effects.values()), 'record')}>"

    def __str__(self) -> str:
        lines = [f"{counted(sum(self.effects.values()), 'record')} read"]
        lines += (f"  {count:,} {effect}" for effect, count in self.effects.items())
        if self.columns:
            read = (f"{field} from {show(header)}" for field, header in self.columns.items())
            lines.append(f"Columns: {', '.join(read)}")
        if self.unused:
            lines.append(f"Columns left out: {', '.join(map(show, self.unused))}")
        lines += (f"Left out: {item}" for item in self.unscored)
        return "\n".join([*lines, *(f"Warning: {text}" for text in self.warnings)])


class Notes:
    """What a reading has found so far."""

    def __init__(self) -> None:
        self.effects: Counter[str] = Counter()
        self._left_out: Counter[tuple[Reason, str, str]] = Counter()
        self._warnings: dict[object, str] = {}
        self._given = 0

    def leave_out(self, reason: Reason, subject: str, explanation: str, count: int = 1) -> None:
        self.note_unscored(reason, subject, explanation, count)
        self.effects["left out"] += count

    def note_unscored(self, reason: Reason, subject: str, explanation: str, count: int = 1) -> None:
        """For a record that also had an effect."""
        self._left_out[reason, subject, explanation] += count

    def warn(self, topic: object, text: str) -> None:
        """Note an assumption. Each topic draws one warning."""
        self._warnings.setdefault(topic, text)

    def give_warnings(self) -> None:
        """Issue those not yet issued, from the caller's own line."""
        while self._given < len(self._warnings):
            self._given += 1
            warn(list(self._warnings.values())[self._given - 1])

    def summary(self, columns: Mapping[str, str], unused: tuple[str, ...] = ()) -> Summary:
        effects = sorted((+self.effects).items(), key=lambda item: (-item[1], item[0]))
        unscored = merged(Unscored(*key, count) for key, count in self._left_out.items())
        return Summary(columns, unused, dict(effects), unscored, tuple(self._warnings.values()))
