"""The options that the table functions share."""

from collections.abc import Iterable, Mapping
from datetime import tzinfo
from typing import Any, Literal, TypedDict

from attrs import field, frozen

from meffrules._base.checks import each, pairs, read_flag
from meffrules._base.errors import InputError, show
from meffrules.intake.layouts.headers import header_key
from meffrules.intake.layouts.vocabulary import word_key
from meffrules.intake.values.accounts import OwnAccounts
from meffrules.intake.values.cells import Symbols
from meffrules.intake.values.times import EpochUnit


class TableOptions(TypedDict, total=False):
    """What every table function takes."""

    columns: Mapping[str, str | None] | None
    """`{field: header}`. None says that the table has no such field."""
    ignore: Iterable[object] | None
    """The headers of columns that are known not to matter. They draw no warning."""
    words: Mapping[str, Mapping[Any, str]] | None
    """`{field: {the table's word: a word that the library knows}}`."""
    tz: str | tzinfo | None
    """The zone of times that name none."""
    decimal: Literal[".", ","] | None
    """The decimal mark, where the numbers do not show it."""
    day_first: bool | None
    """Whether 01/07/2024 is 1 July."""
    epoch: EpochUnit | None
    """The unit of times that are counted from 1970."""
    symbols: Symbols | None
    """The table's symbols to MEFF's codes, as a mapping or a function."""


class TimedOptions(TableOptions, total=False):
    """What quotes, orders, trades and prices take besides."""

    skip_unknown: bool
    """Count the rows that name no MEFF contract, instead of refusing them."""
    sort: bool
    """Sort by time. Rows with equal times keep their order."""
    newest_first: bool | None
    """Whether the table is to be read from its last row to its first."""


class MemberOptions(TimedOptions, total=False):
    """What the member's quotes, orders and trades take besides."""

    own_accounts: Iterable[object] | None
    """The member's own account codes. Every other account is a client's."""


def _read_words(words: object) -> dict[str, dict[str, object]]:
    return {
        name: {word_key(word): meaning for word, meaning in pairs(given, "words", "{word: word}")}
        for name, given in pairs(words or {}, "words", "{field: {word: word}}")
    }


def _read_ignored(headers: object) -> frozenset[str]:
    return frozenset(map(header_key, each(() if headers is None else headers, "ignore")))


def _read_symbols(symbols: Symbols | None) -> Symbols | None:
    if to_dict := getattr(symbols, "to_dict", None):  # a pandas series
        return dict(to_dict())
    if symbols is None or isinstance(symbols, Mapping) or callable(symbols):
        return symbols
    raise InputError(f"symbols {show(symbols)} is unusable; pass {{symbol: code}}, or a function")


def _read_accounts(codes: Iterable[object] | OwnAccounts | None) -> OwnAccounts | None:
    return codes if codes is None or isinstance(codes, OwnAccounts) else OwnAccounts(codes)


@frozen(kw_only=True)
class Options:
    """The options of one call, checked."""

    columns: Mapping[str, str | None] | None = None
    ignore: frozenset[str] = field(default=None, converter=_read_ignored)
    words: dict[str, dict[str, object]] = field(default=None, converter=_read_words)
    tz: str | tzinfo | None = None
    decimal: str | None = None
    day_first: bool | None = None
    epoch: EpochUnit | None = None
    symbols: Symbols | None = field(default=None, converter=_read_symbols)
    skip_unknown: bool = False
    sort: bool = False
    newest_first: bool | None = None
    own_accounts: OwnAccounts | None = field(default=None, converter=_read_accounts)
    sizes: str | None = None

    def __attrs_post_init__(self) -> None:
        read_flag(self.skip_unknown, "skip_unknown")
        read_flag(self.sort, "sort")
        if self.newest_first is not None:
            read_flag(self.newest_first, "newest_first")
        if self.sizes not in (None, "remaining", "change"):
            raise InputError(f"sizes {show(self.sizes)} is unknown; pass 'remaining' or 'change'")


def checked(function: str, given: Mapping[str, Any], taken: Any, **more: Any) -> Options:
    """`taken` is the `TypedDict` of the options that the function takes."""
    if unknown := given.keys() - taken.__optional_keys__:
        raise TypeError(f"{function}() got an unexpected keyword argument {min(unknown)!r}")
    return Options(**given, **more)
