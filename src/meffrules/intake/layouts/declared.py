"""Holding a table to a layout that the caller declared."""

from collections.abc import Sequence

from meffrules._base.errors import InputError, show
from meffrules._base.text import some
from meffrules.intake.layouts.binding import Binding
from meffrules.intake.layouts.guessing.sizes import OrderSizes
from meffrules.intake.layouts.kind import Kind
from meffrules.intake.layouts.layout import Layout, headers_read
from meffrules.intake.layouts.survey import Survey
from meffrules.intake.lifecycle.amounts import SAY_SIZES
from meffrules.intake.sources.columns import Block

_MOST_HEADERS_SHOWN = 30


class Declared(Survey):
    """It infers nothing, and refuses a header, a word or a size that the layout leaves open."""

    def __init__(
        self, kind: Kind, headers: Sequence[object], layout: Layout, *, has_own_accounts: bool
    ) -> None:
        super().__init__(
            kind, Binding(layout, headers, kind.fields), has_own_accounts=has_own_accounts
        )
        self._header_faults = header_faults(kind, layout, self.table.names) if headers else []
        self._sizes = OrderSizes(layout)

    def take(self, block: Block) -> None:
        super().take(block)
        if self.kind.name == "orders" and not self.table.layout.sizes and not self._header_faults:
            self._sizes.take(self.table, block)

    def check(self, *, is_done: bool = False) -> None:
        if faults := self._faults():
            raise misfit(faults)

    def explained(self, error: InputError) -> InputError:
        return misfit(faults) if (faults := self._faults()) else error

    def _faults(self) -> list[str]:
        faults = list(self._header_faults)
        if unknown := self.unknown_words():
            faults.append(self.describe(unknown))
        if self._sizes.shown not in (None, "total"):
            faults.append(
                f"a fill's size is not the quantity ordered, and no `sizes` is given ({SAY_SIZES})"
            )
        return faults


def header_faults(kind: Kind, layout: Layout, names: Sequence[str]) -> list[str]:
    read = headers_read(layout)
    present = set(names)
    declared = dict.fromkeys((*read.values(), *layout.ignore, *layout.skip_rows))
    # An open field needs no answer if another stands in for it, as `remaining` does for `size`.
    unanswered = [f for f, h in layout.columns.items() if h is ... and f not in kind.required]
    lists = {
        "the layout names no column for {} (add each to `columns`)": [
            *kind.missing(read, layout),
            *unanswered,
        ],
        "the table lacks {} (restore each, or change it in the layout)": [
            show(header) for header in declared if header not in present
        ],
        "the table adds {} (list each in `columns` or in `ignore`)": [
            show(name) for name in names if name not in declared
        ],
    }
    return [text.format(some(items, _MOST_HEADERS_SHOWN)) for text, items in lists.items() if items]


def misfit(faults: list[str]) -> InputError:
    return InputError(f"the table does not fit its layout: {'; '.join(faults)}")
