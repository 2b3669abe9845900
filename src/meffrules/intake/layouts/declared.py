"""Holding a table to a layout that the caller declared."""

from collections.abc import Sequence

from meffrules._base.errors import InputError, show
from meffrules._base.text import some
from meffrules.intake.layouts.binding import Binding
from meffrules.intake.layouts.kind import Kind
from meffrules.intake.layouts.layout import Layout, headers_read
from meffrules.intake.layouts.survey import Survey

_MOST_HEADERS_SHOWN = 30


class Declared(Survey):
    """It infers nothing, and refuses any header or word that the layout does not account for."""

    def __init__(
        self, kind: Kind, headers: Sequence[object], layout: Layout, *, has_own_accounts: bool
    ) -> None:
        super().__init__(
            kind, Binding(layout, headers, kind.fields), has_own_accounts=has_own_accounts
        )
        self._header_faults = header_faults(kind, layout, self.table.names) if headers else []

    def check(self, *, is_done: bool = False) -> None:
        if self._header_faults or self.unknown_words():
            raise self.explained(InputError())

    def explained(self, error: InputError) -> InputError:
        unknown = self.unknown_words()
        faults = [*self._header_faults, *[self.describe(unknown)] * bool(unknown)]
        return misfit(faults) if faults else error


def header_faults(kind: Kind, layout: Layout, names: Sequence[str]) -> list[str]:
    read = headers_read(layout)
    declared = dict.fromkeys((*read.values(), *layout.ignore, *layout.skip_rows))
    lists = {
        "the layout names no column for {} (add each to `columns`)": kind.missing(read, layout),
        "the table lacks {} (restore each, or change it in the layout)": [
            show(header) for header in declared if header not in names
        ],
        "the table adds {} (list each in `columns` or in `ignore`)": [
            show(name) for name in names if name not in declared
        ],
    }
    return [text.format(some(items, _MOST_HEADERS_SHOWN)) for text, items in lists.items() if items]


def misfit(faults: list[str]) -> InputError:
    return InputError(f"the table does not fit its layout: {'; '.join(faults)}")
