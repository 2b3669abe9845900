"""A table of quotes, block by block."""

from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import compress, count
from operator import ge
from typing import Any, NamedTuple

from meffrules.intake.lifecycle.audit import Audit
from meffrules.intake.lifecycle.events import EFFECTS, ON_BOOK, RESTING, Event
from meffrules.intake.lifecycle.findings import warn_of
from meffrules.intake.lifecycle.quotes import QuoteLifecycle
from meffrules.intake.lifecycle.remedies import FOR_QUOTE_TABLES
from meffrules.intake.records.fields import Fields
from meffrules.intake.sources.columns import remembered
from meffrules.intake.values.accounts import is_own_by_word
from meffrules.intake.values.cells import MISSING, FieldError, is_blank
from meffrules.market.books import TickBook
from meffrules.programs.reasons import Reason
from meffrules.scoring.batches import Rows

STATED = "stated a quote"


class Quotes(NamedTuple):
    """A block's own quotes, and what became of its other rows."""

    fields: Fields
    codes: list[str]
    instants: list[int]
    books: "_Books"
    left_out: Counter[tuple[Reason, str, str]]
    idle: Counter[str]


def prepare(fields: Fields) -> Quotes:
    left_out: Counter[tuple[Reason, str, str]] = Counter()
    idle: Counter[str] = Counter()
    events = fields.events()
    has_words = any(name in fields for name in ("row_type", "event", "status"))
    if has_words or fields.owner_reader():  # some rows may not be the member's quotes
        kept = list(_are_own_quotes(fields, events, left_out, idle))
        events = list(compress(events, kept))
        fields = Fields(fields.context, fields.block.take(list(compress(range(len(kept)), kept))))
    if not fields.length:
        return Quotes(fields, [], [], _Books(), left_out, idle)
    codes, instants = fields.codes(), fields.instants()
    stand = [event in RESTING for event in events] if any(events) else None
    books = _Books(*_side(fields, "bid", codes, stand), *_side(fields, "ask", codes, stand))
    return Quotes(fields, codes, instants, books, left_out, idle)


def play(blocks: Iterator[Quotes]) -> Iterator[Rows]:
    audit, fields = Audit(), None
    lifecycle = QuoteLifecycle(audit)
    for fields, codes, instants, given, left_out, idle in blocks:
        for item, number in left_out.items():
            fields.notes.leave_out(*item, number)
        fields.notes.effects.update({STATED: len(codes), **idle})
        if not codes:
            continue
        try:
            lifecycle.require_order(codes, instants)
        except FieldError as error:
            raise fields.blamed(error) from None
        books: Iterable[TickBook] = given
        if "account" in fields or "level" in fields:
            sources = zip(_accounts(fields), fields.ids("level", strict=False), strict=True)
            books = list(map(lifecycle.added_up, codes, instants, sources, given))
        if books is not given or lifecycle.crossed or given.has_crossed():
            lifecycle.audit_books(codes, instants, books)
        yield Rows(False, (tuple(codes), array("q", instants), books), len(codes))
    if fields is not None:
        lifecycle.finish()
        warn_of(audit.findings, FOR_QUOTE_TABLES, fields.notes)


def _accounts(fields: Fields) -> list[Any]:
    """Quotes add up over accounts that are known to be own. Case does not tell two apart."""

    def account(name: object) -> object:
        if not (fields.owner_field or is_own_by_word(name)):
            return None
        return name.casefold() if isinstance(name, str) else name

    return remembered(account, fields.ids("account", strict=False))


def _are_own_quotes(
    fields: Fields, events: list[Event], left_out: Counter[Any], idle: Counter[str]
) -> Iterator[bool]:
    codes = fields.codes([False] * fields.length)
    prices = (fields.column(side).cells() for side in ("bid", "ask"))
    rows = zip(codes, events, fields.words("row_type"), fields.owners(), *prices, strict=True)
    for row, (code, event, is_quote, own, bid, ask) in enumerate(rows):
        if is_quote is False and (is_blank(bid) or is_blank(ask)):
            left_out[Reason.OTHER_ROW, "trade row", "it is no quote"] += 1
        elif event not in ON_BOOK:
            idle[EFFECTS[event]] += 1
        elif own is None and fields.owner_field:
            raise fields.error(row, fields.owner_field, MISSING)
        elif own is False:
            left_out[Reason.CLIENT_ACCOUNT, code or "no contract", "only own quotes count"] += 1
        else:
            yield True
            continue
        yield False


def _side(
    fields: Fields, side: str, codes: list[str], stand: list[bool] | None
) -> tuple[list[Any], list[int]]:
    """Ticks and sizes. A side is absent with no price, or with size 0 whatever its price says."""
    sizes, prices = fields.counts(f"{side}_size", stand), fields.ticks(side, codes)
    if stand:
        sizes = [size if stands else 0 for size, stands in zip(sizes, stand, strict=True)]
    if None in sizes or set(map(type, prices)) != {int}:
        for row, (ticks, size) in enumerate(zip(prices, sizes, strict=True)):
            if ticks is not None and size is None:
                problem = f"the {side} has no size; write 0 if it is absent"
                raise fields.error(row, f"{side}_size", problem)
            if type(ticks) is FieldError and size:
                raise fields.error(row, side, ticks.problem)
            if type(ticks) is not int:
                prices[row] = sizes[row] = 0
    return prices, sizes


class _Books:
    """Books that are made as they are used, so that a table holds no object for each row."""

    def __init__(self, *columns: Iterable[int]) -> None:
        self._columns = [array("q", column) for column in columns]

    def __iter__(self) -> Iterator[TickBook]:
        for bid, buying, ask, selling in zip(*self._columns, strict=True):
            yield ((bid, buying),) if buying else (), ((ask, selling),) if selling else ()

    def has_crossed(self) -> bool:
        """Whether any of them has its bid at or above its ask."""
        bids, buying, asks, selling = self._columns
        return any(buying[row] and selling[row] for row in compress(count(), map(ge, bids, asks)))
