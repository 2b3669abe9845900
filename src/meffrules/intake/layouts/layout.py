"""`Layout`: all that a table means, as a value that can be pasted into a program."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from datetime import tzinfo
from types import EllipsisType
from typing import Any, Literal, TypeAlias, TypeVar

from attrs import evolve, field, fields, frozen

from meffrules._base.checks import each, pairs, read_flag, set_field
from meffrules._base.errors import InputError, show
from meffrules.intake.layouts.headers import header_name
from meffrules.intake.values.stamps import read_zone, write_zone
from meffrules.intake.values.times import NANOSECONDS_IN, ClockUnit, EpochUnit
from meffrules.intake.values.words import word_key

Header: TypeAlias = str | tuple[str, ...] | EllipsisType | None
Sizes: TypeAlias = Literal["remaining", "change", "total"]
V = TypeVar("V")

_CHOICES = {
    "decimal": (".", ","),
    "epoch": tuple(NANOSECONDS_IN),
    "clock": (*NANOSECONDS_IN, "hhmmss", "hhmmssmmm"),
    "price_decimals": tuple(range(13)),
    "sizes": ("remaining", "change", "total"),
}
_FLAGS = (
    "day_first newest_first sort skip_unknown signed_sizes ids_per_account blanks_from_pending "
    "lists_trades negative_charges"
).split()
_LINE = 100


class _Frozen(Mapping[Any, V]):
    """A dict that cannot be changed. Unlike `MappingProxyType`, it can be hashed and pickled."""

    def __init__(self, items: Iterable[tuple[Any, V]]) -> None:
        self._items = dict(items)

    def __getitem__(self, key: Any) -> V:
        return self._items[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items))

    def __or__(self, other: Mapping[Any, V]) -> dict[Any, V]:
        return {**self, **other}

    def __repr__(self) -> str:
        return _code(self)


def _header(given: object) -> Header:
    if given is None or isinstance(given, EllipsisType):
        return given
    return tuple(map(header_name, given)) if isinstance(given, list | tuple) else header_name(given)


def _plain(word: object) -> Hashable:
    """A word in a form whose `repr` can be pasted, as numpy's numbers' cannot."""
    return word if word is ... or type(word) in (str, int, bool, type(None)) else str(word)


def _columns(given: Mapping[str, Any] | None) -> Mapping[str, Header]:
    return _Frozen((f, _header(h)) for f, h in pairs(given or {}, "columns", "{field: header}"))


def _headers(given: Iterable[object] | None) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(header_name, each(() if given is None else given, "ignore"))))


def _words(given: Mapping[str, Mapping[Any, Any]] | None) -> Mapping[str, Mapping[Any, Any]]:
    return _Frozen(
        (name, _Frozen((_plain(a), _plain(b)) for a, b in pairs(own, "words", "{word: meaning}")))
        for name, own in pairs(given or {}, "words", "{field: {word: meaning}}")
    )


def _codes(given: Mapping[str, str] | None) -> Mapping[str, str]:
    return _Frozen(pairs(given or {}, "codes", "{field: the name of its codes}"))


def _skips(given: Mapping[Any, Iterable[object]] | None) -> Mapping[str, tuple[Any, ...]]:
    return _Frozen(
        (header_name(header), tuple(map(_plain, each(words, "in skip_rows, the word"))))
        for header, words in pairs(given or {}, "skip_rows", "{header: [word, ...]}")
    )


def _zone(given: str | tzinfo | None) -> str | tzinfo | None:
    return write_zone(read_zone(given))


@frozen(repr=False)
class Layout:
    r"""All that a table means. A table function that is given one infers nothing.

    Get one from `draft_layout`, or from a result's `.layout`. Its `repr` is code that you can
    paste, and printing it adds its questions as comments. `...` marks a value for you to fill in.

    Attributes:
        columns: `{field: header}`. A charge's `amount` may have several headers, which add up, and
            so may its `refund`, which is taken off.
        ignore: The headers of the other columns. A table with any further column is refused.
        words: `{field: {the table's word: a word that the library knows}}`. None means blank.
        codes: `{field: name}`, for a column of a known set of codes, as in `{"event": "fix"}`.
        skip_rows: `{header: [word, ...]}`. A row with such a word is counted and left out.
        tz: The zone of times that name none.
        decimal: The decimal mark. Without it, a number like 1.000 is refused.
        price_decimals: How many decimals a price implies. With 4, 95300 is 9.53.
        day_first: Whether 01/07/2024 is 1 July. Without it, such a date is refused.
        epoch: The unit of times that are counted from 1970.
        clock: The unit of times that are counted from midnight, beside a `date` column.
            "hhmmss" reads 90500 as 09:05:00, and "hhmmssmmm" takes milliseconds too.
        newest_first: Whether the table is to be read from its last row to its first.
        sort: Whether to sort by time. Rows with equal times keep their order.
        skip_unknown: Whether to count the rows that name no MEFF contract, and not refuse them.
        sizes: What an order's `size` is: "remaining", "change" or "total", as in `orders_from`.
            Among trades, "total" says that `quantity` may be the whole order's, so `filled` or
            `remaining` decides where it is given.
        signed_sizes: Whether a sale has a negative size. The table then needs no side.
        ids_per_account: Whether two accounts may use one order id at once.
        blanks_from_pending: Whether an acknowledgement's blank cells are on its pending row.
        lists_trades: Whether each row is a trade, so that "new" or "cancelled" is said of the trade
            and not of an order.
        negative_charges: Whether what is charged is written as a negative number.
        questions: All that is still open, in a draft. `==` ignores them.

    >>> layout = Layout({"time": "T", "contract": "Code", "quantity": "Lots"}, tz="UTC")
    >>> trades_from("Code,T,Lots\nFBBVU4P,2024-07-01 08:00,5", layout=layout)[0].quantity
    5
    """

    columns: Mapping[str, Header] = field(converter=_columns)
    ignore: tuple[str, ...] = field(default=(), converter=_headers, kw_only=True, eq=frozenset)
    words: Mapping[str, Mapping[Any, Any]] = field(default=None, converter=_words, kw_only=True)
    codes: Mapping[str, str] = field(default=None, converter=_codes, kw_only=True)
    skip_rows: Mapping[str, tuple[Any, ...]] = field(default=None, converter=_skips, kw_only=True)
    tz: str | tzinfo | None = field(default=None, converter=_zone, kw_only=True)
    decimal: Literal[".", ","] | None = field(default=None, kw_only=True)
    price_decimals: int | None = field(default=None, kw_only=True)
    day_first: bool | None = field(default=None, kw_only=True)
    epoch: EpochUnit | None = field(default=None, kw_only=True)
    clock: ClockUnit | None = field(default=None, kw_only=True)
    newest_first: bool | None = field(default=None, kw_only=True)
    sort: bool | None = field(default=None, kw_only=True)
    skip_unknown: bool | None = field(default=None, kw_only=True)
    sizes: Sizes | None = field(default=None, kw_only=True)
    signed_sizes: bool | None = field(default=None, kw_only=True)
    ids_per_account: bool | None = field(default=None, kw_only=True)
    blanks_from_pending: bool | None = field(default=None, kw_only=True)
    lists_trades: bool | None = field(default=None, kw_only=True)
    negative_charges: bool | None = field(default=None, kw_only=True)
    questions: tuple[str, ...] = field(default=(), kw_only=True, eq=False)

    def __attrs_post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            given = getattr(self, name)
            if given is not None and (given not in choices or type(given) is float):
                known = " or ".join(map(repr, choices))
                raise InputError(f"{name} {show(given)} is unknown; pass {known}")
        for name in _FLAGS:
            if (given := getattr(self, name)) is not None:
                set_field(self, name, read_flag(given, name))
        if self.epoch and self.clock:
            raise InputError("times cannot count from both 1970 and midnight; drop epoch or clock")

    def __repr__(self) -> str:
        return "\n".join(["Layout(", *_arguments(self), ")"])

    def __str__(self) -> str:
        from textwrap import wrap

        comments = (
            line
            for question in self.questions
            for line in wrap(question, _LINE, initial_indent="    # ", subsequent_indent="    #   ")
        )
        return "\n".join(["Layout(", *_arguments(self), *comments, ")"])


def headers_read(layout: Layout) -> dict[str, str]:
    """`{field: header}`. A field's second and third headers are called "amount 2", "amount 3"."""
    found: dict[str, str] = {}
    for name, given in layout.columns.items():
        headers = (given,) if isinstance(given, str) else given if type(given) is tuple else ()
        found |= {f"{name} {n}" if n > 1 else name: h for n, h in enumerate(headers, 1)}
    return found


def with_words(layout: Layout, more: Mapping[str, Mapping[Any, Any]]) -> Layout:
    """The layout with further words, which replace any that it has in another spelling."""
    words = dict(layout.words)
    for name, added in more.items():
        keys = set(map(word_key, added))
        kept = {word: m for word, m in words.get(name, {}).items() if word_key(word) not in keys}
        words[name] = {**kept, **added}
    return evolve(layout, words={name: own for name, own in words.items() if own})


def amended(layout: Layout, options: Layout) -> Layout:
    """A layout with the options of the same call laid over it."""
    changes = {name: value for name, value in settings_of(options).items() if name != "words"}
    for name in changes.keys() & {"codes", "skip_rows"}:
        changes[name] = {**getattr(layout, name), **changes[name]}
    moved = {*headers_read(options).values(), *options.ignore}
    columns = {
        name: tuple(part for part in header if part not in moved)
        if type(header) is tuple
        else header
        for name, header in layout.columns.items()
        if header not in moved
    }
    changes["columns"] = {**columns, **options.columns}
    changes["ignore"] = (*layout.ignore, *options.ignore, *headers_read(layout).values())
    return tidied(with_words(evolve(layout, **changes, questions=()), options.words))


def tidied(layout: Layout) -> Layout:
    """Without absent fields, and with no header both read and ignored."""
    read = headers_read(layout).values()
    return evolve(
        layout,
        columns={name: h for name, h in layout.columns.items() if h is not None},
        ignore=[header for header in layout.ignore if header not in read],
    )


def settings_of(layout: Layout) -> dict[str, Any]:
    """The keyword arguments that are set."""
    given = {setting.name: getattr(layout, setting.name) for setting in fields(Layout)[1:-1]}
    return {name: value for name, value in given.items() if value not in (None, (), {})}


def _arguments(layout: Layout) -> Iterator[str]:
    by_keyword = [(f"{name}=", value) for name, value in settings_of(layout).items()]
    for start, value in [("", layout.columns), *by_keyword]:
        line = f"    {start}{_code(value)},"
        if len(line) > _LINE and isinstance(value, Mapping):
            items = (f"        {key!r}: {_code(item)}," for key, item in value.items())
            line = "\n".join([f"    {start}{{", *items, "    },"])
        yield line


def _code(value: object) -> str:
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{key!r}: {_code(item)}' for key, item in value.items())}}}"
    if isinstance(value, tuple):
        return repr(list(value))
    return "..." if value is ... else repr(value)
