"""Building HTML and SVG. All text is escaped, so a name in the data cannot inject markup."""

from collections.abc import Iterable, Iterator, Sequence
from html import escape

_MOST_COLUMNS_ON_A_PHONE = 3
_MOST_LISTED = 20


class Markup(str):
    """Text that is already markup. Anything else is escaped on its way into an element."""

    __slots__ = ()


def element(name: str, *children: object, **attributes: object) -> Markup:
    """An element. In an attribute's name, `class_` is class and `font_size` is font-size."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(_value(value))}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Markup(f"<{name}{written}>{joined(children)}</{name}>")


def joined(children: Iterable[object]) -> Markup:
    return Markup("".join(c if isinstance(c, Markup) else escape(str(c)) for c in children))


def _value(value: object) -> str:
    return f"{value:.2f}".rstrip("0").rstrip(".") if isinstance(value, float) else str(value)


def html_table(header: Sequence[str], rows: Iterable[Sequence[object]], align: str) -> Markup:
    """`align` holds a `<` or `>` for each column.

    A table with many columns would not fit a phone. There each row wraps instead, and each number
    is shown under its column's name.
    """
    is_wide = len(header) > _MOST_COLUMNS_ON_A_PHONE

    def cell(kind: str, value: object, name: str, side: str) -> Markup:
        text = f"{value:,}" if type(value) is int else value
        if side == "<":
            return element(kind, text)
        return element(kind, text, class_="n", data_name=name if is_wide and kind == "td" else None)

    def row(kind: str, cells: Sequence[object]) -> Markup:
        return element(
            "tr", *(cell(kind, *each) for each in zip(cells, header, align, strict=True))
        )

    table = element(
        "table",
        element("thead", row("th", header)),
        *(row("td", cells) for cells in rows),
        class_="wraps" if is_wide else None,
    )
    return element("div", table, class_="table")


def section(heading: str, note: str, *content: Markup) -> Markup:
    notes = [element("p", note, class_="note")] if note else []
    return element("section", element("h2", heading), *notes, *content)


def listing(
    heading: str,
    noun: str,
    header: Sequence[str],
    rows: Sequence[Sequence[object]],
    align: str,
    note: str = "",
) -> Iterator[Markup]:
    """A section with a table of the first few rows, or nothing if there are none."""
    if rows:
        cut = f" The first {_MOST_LISTED} of {len(rows):,} {noun}." * (len(rows) > _MOST_LISTED)
        yield section(heading, (note + cut).strip(), html_table(header, rows[:_MOST_LISTED], align))
