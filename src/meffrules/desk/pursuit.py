"""Which underlyings a desk pursues."""

from collections.abc import Collection, Iterable

from meffrules._base.checks import each
from meffrules._base.errors import InputError
from meffrules.programs.program import Program
from meffrules.programs.verdict_rules import MonthlyPresence


def read_only(program: Program, only: Iterable[str]) -> frozenset[str]:
    """The underlyings that a caller's `only` lists, by root or by name."""
    underlyings = frozenset(program.row(name).underlying for name in each(only, "only"))
    if not underlyings:
        raise InputError("`only` is empty, so nothing is pursued; name an underlying, or omit it")
    return underlyings


class Pursuit:
    """What a desk is after, going by its `only`, or else by what it has quoted this month.

    Attributes:
        only: The underlyings that the caller listed, or None.
        quoted: Those whose obliged contract has had a price this month.
        pursued: Those in `only`. If the month needs more than those, the mandatory ones are added,
            and the quoted ones too if electives are lacking. Without `only`, it is the mandatory
            and quoted ones and the rest of their groups. If that leaves none, all are pursued, so
            that a silent feed is noticed.
    """

    def __init__(
        self, program: Program, only: frozenset[str] | None, quoted: Iterable[str]
    ) -> None:
        self._program, self.only, self.quoted = program, only, frozenset(quoted)
        self._all = frozenset(row.underlying for row in program.underlyings)
        self._mandatory = frozenset(row.underlying for row in program.underlyings if row.mandatory)
        self.pursued = only or self._with_groups(self._mandatory | self.quoted) or self._all
        if only and isinstance(program.verdict, MonthlyPresence):
            electives = () if self.has_enough_electives(only) else self.quoted
            self.pursued = only.union(self._mandatory, electives)

    def has_enough_electives(self, underlyings: Iterable[str]) -> bool:
        """Whether these include as many electives as the month needs."""
        rule = self._program.verdict
        needed = rule.electives if isinstance(rule, MonthlyPresence) else 0
        return len(set(underlyings) - self._mandatory) >= needed

    def watched(self, in_other_expiries: Iterable[str]) -> frozenset[str]:
        """The underlyings that a status prints and warns about: those that its verdicts rest on.

        A desk that pursues too few electives may mean to quote those that it shows in a wrong
        expiry, so they are watched too.
        """
        if not isinstance(self._program.verdict, MonthlyPresence):
            return self._with_groups(self.only) if self.only else self._all
        if self.has_enough_electives(self.pursued):
            return self.pursued
        return self.pursued.union(in_other_expiries)

    def _with_groups(self, underlyings: Collection[str]) -> frozenset[str]:
        rows = [row for row in self._program.underlyings if row.group]
        groups = {row.group for row in rows if row.underlying in underlyings}
        return frozenset(underlyings).union(row.underlying for row in rows if row.group in groups)
