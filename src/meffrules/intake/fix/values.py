"""Reading the value of one tag: a symbol, a time, a price, an amount, a code or an owner."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

from meffrules._base.checks import each, pairs
from meffrules._base.errors import InputError, show
from meffrules._base.exact import read_count, read_number
from meffrules.contracts.parser import parse_code
from meffrules.contracts.prices import to_ticks
from meffrules.contracts.underlyings import UNDERLYINGS
from meffrules.intake.fix.announcements import TRADING_STATUSES
from meffrules.intake.layouts.tags import CODES, OWNER_CODES, QUOTE_STATUSES, TAGS
from meffrules.intake.layouts.vocabulary import WORD_FIELDS
from meffrules.intake.lifecycle.events import Event
from meffrules.intake.options import Options
from meffrules.intake.summary import Notes
from meffrules.intake.values.accounts import CODES_ALONE, is_own_by_word
from meffrules.intake.values.cells import FieldError, UnknownSymbolError, read_code
from meffrules.intake.values.numbers import NumberReader
from meffrules.intake.values.times import TimeReader
from meffrules.intake.values.words import Vocabulary, word_key
from meffrules.programs.reasons import Reason

REMEMBERED = 16_384
"""How many distinct values are kept once they have been read."""
_STRUCTURE = frozenset(("8", "9", "10", "35"))
_NO_TIME = "the message has no time; restore or remove it"
_INVALID_TIME = (
    "it is no time like 20240701-08:00:00.123; correct the message, or to go by SendingTime "
    "alone, pass ignore=[60, 122]"
)
_CODED: dict[str, tuple[str, Vocabulary[Any]]] = {
    **{TAGS[field][0]: (field, codes) for field, codes in CODES.items() if field != "message_type"},
    **{tag: ("own_account", codes) for tag, codes in OWNER_CODES.items()},
    "297": ("quote_status", QUOTE_STATUSES),
    "326": ("trading_status", TRADING_STATUSES),
}
"""The field and the codes of each tag that holds a code."""


def read_ignored(tags: Iterable[object] | None) -> frozenset[str]:
    """The `ignore` option."""
    ignored = frozenset(map(word_key, each(() if tags is None else tags, "ignore")))
    for tag in sorted(ignored):
        if not (tag.isascii() and tag.isdigit()) or tag in _STRUCTURE:
            raise InputError(
                f"ignore cannot take {show(tag)}; pass tag numbers other than 8, 9, 10 and 35, "
                "like ignore=[111]"
            )
    return ignored


def _read_words(words: Mapping[Any, Mapping[Any, Any]] | None) -> dict[tuple[str, str], Any]:
    """The `words` option, as the meaning of each tag and code."""
    meanings: dict[tuple[str, str], Any] = {}
    for name, given in pairs(words or {}, "words", "{tag: {code: meaning}}"):
        tags = [tag for tag, (field, _) in _CODED.items() if str(name) in (tag, field)]
        if not tags:
            known = ", ".join(f"{tag} ({field})" for tag, (field, _) in _CODED.items())
            raise InputError(f"words names no tag that holds a code in {show(name)}; use {known}")
        for code, word in pairs(given, "words", "{code: meaning}"):
            found = {(tag, word_key(code)): _meaning(tag, word) for tag in tags}
            if all(meaning is None for meaning in found.values()):
                raise InputError(
                    f"words gives {show(code)} the unknown meaning {show(word)}; pass one of "
                    f"FIX's codes for tag {tags[0]}, or a word that a table could have"
                )
            meanings |= found
    return meanings


def _meaning(tag: str, word: object) -> Any:
    field, codes = _CODED[tag]
    found = codes.get(word)
    if found is None and field in WORD_FIELDS:
        found = WORD_FIELDS[field].words(word)
    return Event.FILL if found is Event.EXECUTED else found  # a report gives its amounts


@lru_cache(maxsize=REMEMBERED)
def ticks_of(text: str | None, code: str, tag: str = "price") -> Any:
    """A price in ticks, None if it is absent, or a `FieldError` to raise if it comes to matter."""
    if not text:
        return None
    try:
        read_number(text, "price")  # FIX never groups thousands, as a table may
        return to_ticks(NumberReader(".").price(text), parse_code(code).product)
    except InputError as error:
        return FieldError(tag, str(error))


@lru_cache(maxsize=REMEMBERED)
def lots_of(text: str | None, tag: str) -> int | None:
    try:
        return read_count(text, "the quantity") if text else None
    except InputError as error:
        raise FieldError(tag, str(error)) from None


def _best_time(tags: Mapping[str, str]) -> str | None:
    return next(filter(None, map(tags.get, TAGS["time"])), None)


class Values:
    """Reads values by one caller's options. A fault is a `FieldError` that names a tag or field."""

    def __init__(
        self, options: Options, words: Mapping[Any, Mapping[Any, Any]] | None, notes: Notes
    ) -> None:
        self._options, self._words, self._notes = options, _read_words(words), notes
        self._times = TimeReader("UTC")
        self.code = lru_cache(maxsize=REMEMBERED)(self._read_code)
        self.meaning = lru_cache(maxsize=REMEMBERED)(self._read_meaning)
        self.has_own_accounts: bool | None = None
        """Whether a report has named one of `own_accounts`. None until there is a report."""

    def _read_code(self, symbol: str | None) -> str | None:
        """The contract that a symbol names, or None if the symbol is to be skipped."""
        try:
            if not symbol:
                raise UnknownSymbolError("the message has no Symbol; pass skip_unknown=True")
            return read_code(symbol, self._options.symbols)
        except InputError as error:
            if self._options.skip_unknown and isinstance(error, UnknownSymbolError):
                return None
            raise FieldError("contract", str(error)) from None

    def code_if_known(self, symbol: str | None) -> str:
        """The contract that a symbol names, or "". A rejection may be due to a wrong symbol."""
        try:
            return self.code(symbol) or ""
        except FieldError:
            return ""

    def is_skipped(self, symbol: str | None) -> bool:
        return self._options.skip_unknown and self.code(symbol) is None

    def skip(self, symbol: str | None) -> None:
        """Count a message whose symbol names no contract."""
        subject = symbol or "a blank symbol"
        self._notes.leave_out(Reason.UNKNOWN_SYMBOL, subject, "it names no MEFF contract")

    def warn_of_quote_in(self, symbol: str, line: int) -> None:
        """Warn of a quote whose symbol names no contract, unless such symbols are skipped."""
        try:
            self.code(symbol)
        except FieldError as error:
            self._notes.warn(
                "symbol",
                f"quotes in unknown symbols were left out, first on line {line:,}: {error.problem}",
            )

    def underlyings(self, symbols: Iterable[str | None]) -> tuple[str, ...]:
        """The roots that these symbols name, as contracts or as shares. The rest are dropped."""
        roots = []
        for symbol in filter(None, symbols):
            if code := self.code_if_known(symbol):
                roots.append(parse_code(code).underlying)
            elif (share := UNDERLYINGS.get(symbol)) and share.root:
                roots.append(share.root)
        return tuple(roots)

    def instant(self, text: str | None) -> int:
        """A time that cannot be read is refused. A table's remedies do not apply here."""
        try:
            return self._times.instant(text)
        except InputError:
            raise FieldError("time", _INVALID_TIME if text else _NO_TIME) from None

    def instant_if_valid(self, text: str | None) -> int:
        """0 for a time that is absent or cannot be read."""
        try:
            return self._times.instant(text)
        except InputError:
            return 0

    def time_of(self, tags: Mapping[str, str]) -> int:
        return self.instant(_best_time(tags))

    def time_if_valid(self, tags: Mapping[str, str]) -> int:
        return self.instant_if_valid(_best_time(tags))

    def _read_meaning(self, tag: str, code: str | None) -> Any:
        """What a tag's code means, or None if it is absent or unknown."""
        if not code:
            return None
        return self._words.get((tag, word_key(code)), _CODED[tag][1].get(code))

    def known_meaning(self, tag: str, code: str | None) -> Any:
        """As `meaning`, but an unknown code is refused."""
        found = self.meaning(tag, code)
        if code and found is None:
            raise FieldError(
                tag,
                "FIX 4.2, 4.4 and 5.0 SP2 have no such code; say what it means with "
                f"words={{{tag}: {{{show(code)}: a code that they have}}}}",
            )
        return found

    def owner(self, tags: Mapping[str, str]) -> bool | None:
        """Whether a report is the member's own, by tag 1 and tags 528, 204, 47 and 581."""
        account = tags.get("1")
        if own_accounts := self._options.own_accounts:
            own = account in own_accounts if account else None
            self.has_own_accounts = bool(self.has_own_accounts or own)
            return own
        for tag in TAGS["own_account"][:3]:
            if code := tags.get(tag):
                return bool(self.known_meaning(tag, code))
        own = self.meaning("581", tags.get("581"))
        own = is_own_by_word(account) if own is None else own
        if account and own is None:
            problem = CODES_ALONE.replace("every row", "every report")
            self._notes.warn("account", f"in tag 1 (Account), {problem}")
        return own
