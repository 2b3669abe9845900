"""Building HTML and SVG so that text can only ever be text."""

from collections.abc import Iterable, Sequence
from html import escape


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
    """`align` holds a `<` or `>` for each column."""

    def row(kind: str, cells: Sequence[object]) -> Markup:
        return element(
            "tr",
            *(
                element(kind, f"{c:,}" if type(c) is int else c, class_="n" if a == ">" else None)
                for c, a in zip(cells, align, strict=True)
            ),
        )

    table = element("table", row("th", header), *(row("td", cells) for cells in rows))
    return element("div", table, class_="table")
