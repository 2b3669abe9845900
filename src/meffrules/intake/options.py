"""The options of the table functions, and a call's options once they are checked."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import tzinfo
from typing import Any, Literal, NamedTuple, TypedDict

from attrs import evolve, field, frozen
from attrs.converters import optional

from meffrules._base.checks import expect, pairs, read_flag
from meffrules._base.errors import InputError, show
from meffrules.intake.layouts.binding import require_known_fields, require_known_meanings
from meffrules.intake.layouts.declared import Declared
from meffrules.intake.layouts.guessing.guess import Guess
from meffrules.intake.layouts.kind import Kind
from meffrules.intake.layouts.layout import Layout, Sizes, amended, settings_of
from meffrules.intake.layouts.search import HeaderSearch
from meffrules.intake.layouts.survey import Survey
from meffrules.intake.values.accounts import OwnAccounts
from meffrules.intake.values.cells import Symbols
from meffrules.intake.values.times import ClockUnit, EpochUnit


class TableOptions(TypedDict, total=False):
    """What every table function takes. All but `layout` and `symbols` are as in a `Layout`."""

    layout: Layout | None
    symbols: Symbols | None
    columns: Mapping[str, Any] | None
    ignore: Iterable[object] | None
    words: Mapping[str, Mapping[Any, Any]] | None
    codes: Mapping[str, str] | None
    skip_rows: Mapping[Any, Iterable[object]] | None
    tz: str | tzinfo | None
    decimal: Literal[".", ","] | None
    day_first: bool | None
    epoch: EpochUnit | None
    clock: ClockUnit | None


class ChargeOptions(TableOptions, total=False):
    skip_unknown: bool
    negative_charges: bool | None


class TimedOptions(TableOptions, total=False):
    skip_unknown: bool
    price_decimals: int | None
    sort: bool
    newest_first: bool | None


class MemberOptions(TimedOptions, total=False):
    own_accounts: Iterable[object] | None


class OrderOptions(MemberOptions, total=False):
    sizes: Sizes | None
    signed_sizes: bool | None
    ids_per_account: bool | None
    blanks_from_pending: bool | None


class TradeOptions(MemberOptions, total=False):
    sizes: Sizes | None
    signed_sizes: bool | None
    lists_trades: bool | None
    negative_charges: bool | None


_OPTIONS_OF: dict[str, Any] = {
    "quotes": MemberOptions,
    "orders": OrderOptions,
    "trades": TradeOptions,
    "charges": ChargeOptions,
    "prices": TimedOptions,
}


def _read_symbols(symbols: Symbols | None) -> Symbols | None:
    if to_dict := getattr(symbols, "to_dict", None):  # a pandas series
        return dict(to_dict())
    if symbols is None or isinstance(symbols, Mapping) or callable(symbols):
        return symbols
    raise InputError(f"symbols {show(symbols)} is unusable; pass {{symbol: code}}, or a function")


@frozen(kw_only=True)
class Options:
    """The options that describe the firm and not its file. FIX logs take these too."""

    symbols: Symbols | None = field(default=None, converter=_read_symbols)
    own_accounts: OwnAccounts | None = field(default=None, converter=optional(OwnAccounts))
    skip_unknown: bool = False

    def __attrs_post_init__(self) -> None:
        read_flag(self.skip_unknown, "skip_unknown")


class Request(NamedTuple):
    """One call of a table function."""

    kind: Kind
    layout: Layout
    """The declared layout, or else the caller's options, which a guess completes."""
    is_declared: bool
    options: Options

    @property
    def wanted(self) -> HeaderSearch:
        return HeaderSearch(self.kind, self.layout, "declared" if self.is_declared else "guess")

    def survey(self, headers: Sequence[object]) -> Survey:
        own_accounts = self.options.own_accounts
        if self.is_declared:
            return Declared(self.kind, headers, self.layout, has_own_accounts=bool(own_accounts))
        guess = Guess(self.kind, headers, self.layout, own_accounts)
        guess.columns.check()
        return guess


def request_for(kind: Kind, given: Mapping[str, Any], function: str | None = None) -> Request:
    taken = _OPTIONS_OF.get(kind.name, TableOptions).__optional_keys__
    if unknown := given.keys() - taken:
        function = function or f"{kind.name}_from"
        raise TypeError(f"{function}() got an unexpected keyword argument {min(unknown)!r}")
    rest = dict(given)
    declared = rest.pop("layout", None)
    options = Options(
        symbols=rest.pop("symbols", None), own_accounts=rest.pop("own_accounts", None)
    )
    layout = Layout(_by_field(rest.pop("columns", None), kind), **rest)
    if layout.newest_first and kind.name in ("trades", "prices"):
        layout = evolve(layout, sort=True)  # these keep the table's order unless they are sorted
    if declared is not None:
        layout = amended(expect(declared, Layout, "layout"), layout)
    require_known_fields(layout, kind.fields)
    require_known_meanings(layout)
    if idle := [name for name, value in settings_of(layout).items() if value and name not in taken]:
        raise InputError(
            f"{min(idle)} means nothing in a table of {kind.name}; drop it from the layout"
        )
    return Request(kind, layout, declared is not None, options)


def _by_field(columns: Mapping[str, Any] | None, kind: Kind) -> dict[str, Any]:
    """`columns` is {field: header}. A pair the other way round is taken when that is plain."""
    fields, found = kind.fields, {}
    for first, second in pairs(columns or {}, "columns", "{field: header}"):
        is_reversed = first not in fields and second in fields
        found[second if is_reversed else first] = first if is_reversed else second
    return found
