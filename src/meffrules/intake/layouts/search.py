"""Telling a source which of its rows is the header."""

from collections.abc import Sequence
from typing import Literal

from meffrules._base.errors import InputError, show
from meffrules._base.text import some
from meffrules.intake.layouts.declared import header_faults, misfit
from meffrules.intake.layouts.headers import header_names
from meffrules.intake.layouts.kind import Kind
from meffrules.intake.layouts.layout import Layout, headers_read
from meffrules.intake.layouts.vocabulary import EVENTS
from meffrules.intake.values.cells import is_blank

_MOST_SHOWN = 13
_WIDEST_DRAFT = 1_000


class HeaderSearch:
    """`layout` is declared, or else holds only the caller's options."""

    def __init__(
        self, kind: Kind, layout: Layout, mode: Literal["declared", "guess", "draft"]
    ) -> None:
        self._kind, self._layout, self._mode = kind, layout, mode

    def names_for(self, cells: Sequence[object]) -> list[str] | None:
        file = self._kind.meff_file
        return file.headers(len(cells)) if file and file.fits(cells) else None

    def lacking(self, header: Sequence[object]) -> int:
        return len(self._kind.missing(self.fields(header), self._layout))

    def require(self, header: Sequence[object]) -> None:
        """A guess needs every field now. A draft and a declared layout report them later."""
        if self._mode == "declared":
            if not self.fields(header):
                raise misfit(header_faults(self._kind, self._layout, header_names(header)))
        elif self._mode == "guess" or not 0 < len(header) <= _WIDEST_DRAFT:
            self._require_fields(header)

    def places(self, header: Sequence[object]) -> list[int]:
        return [place for places in self.fields(header).values() for place in places]

    def needed(self, header: Sequence[object], *, as_keys: bool = False) -> list[int]:
        if as_keys and self._kind.name == "orders":  # later events may omit what has not changed
            return []
        needed = (*self._kind.required, *["underlying"] * as_keys)
        return [places[0] for field, places in self.fields(header).items() if field in needed]

    def matters(self, key: object, cell: object) -> bool:
        return self._mode == "declared" or (
            not is_blank(cell) and bool(self.fields([key]) or EVENTS.get(cell))
        )

    def fields(self, header: Sequence[object]) -> dict[str, list[int]]:
        """The columns that could hold each field."""
        if self._mode != "declared":
            return self._kind.candidates(header, self._layout)
        index_of = {name: index for index, name in enumerate(header_names(header))}
        return {f: [index_of[h]] for f, h in headers_read(self._layout).items() if h in index_of}

    def _require_fields(self, header: Sequence[object]) -> None:
        if missing := self._kind.missing(self.fields(header), self._layout):
            remedy = f"name it with columns={{{missing[0]!r}: header}}"
            remedy += ", or start from draft_layout" * (self._mode == "guess")
            if len(missing) >= len(self._kind.required):
                remedy += (
                    ". If the column names were lost, or the separator or a title was misread, "
                    "pass the file's content with its header"
                )
            among = some(list(map(show, header)), _MOST_SHOWN) or "no columns"
            raise InputError(
                f"the table has no column for {', '.join(missing)} among {among}; {remedy}"
            )
