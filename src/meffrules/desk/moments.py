"""What the member's book was at one moment, and why it earned what it did."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from functools import cache
from typing import Any

from attrs import evolve, frozen

from meffrules._base.text import counted, table
from meffrules.calendar.instants import day_of, day_span, to_instant, to_time
from meffrules.calendar.trading_days import MEFF_CALENDAR, Calendar
from meffrules.contracts.model import Contract
from meffrules.contracts.parser import ContractLike, as_contract, parse_code
from meffrules.contracts.prices import from_ticks
from meffrules.market.books import EMPTY_BOOK, Book, Level, TickBook, book_in_prices
from meffrules.market.order_book import OrderBook
from meffrules.market.updates import OrderUpdate, QuoteUpdate
from meffrules.market.windows import Exclusion, ExclusionKind, FastMarket, Window
from meffrules.programs.judges import deciding_levels, judge_for
from meffrules.programs.obligations import Mismatch, Obligation, Roster, is_wrong_expiry, roster_for
from meffrules.programs.program import Program
from meffrules.programs.quote_rules import QuoteRule
from meffrules.programs.reasons import Reason
from meffrules.scoring.batches import Rows, Run, Sorter, UpdateSource, row_of
from meffrules.scoring.declared import Cover, Declared, describe, read_windows
from meffrules.scoring.observation import score_book
from meffrules.scoring.tracks import backwards


@frozen(repr=False)
class Moment:
    """One contract at one moment. Print it for the whole book and the reason.

    Attributes:
        contract: The contract that was asked about.
        at: The moment, on Madrid's clock.
        credits: What an observation then earned.
        reason: Why. It is `excused` or `outside-session` where the book did not matter.
        book: Every level that the member showed.
        rule: The rule in force, or None if the contract is not obliged.
        deciding: The bid level and the ask level that decided the score: those at which the minimum
            size is reached, or the last ones inside the band.
        windows: The Fast Markets and exclusions that were in force on it.
        notes: The explanation, in sentences.
    """

    contract: Contract
    at: datetime
    credits: int
    reason: Reason
    book: Book
    rule: QuoteRule | None
    deciding: tuple[Level | None, Level | None]
    windows: tuple[Window, ...]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Moment: {self._heading()}>"

    def __str__(self) -> str:
        sides = (
            ("sell", self.book.asks[::-1], self.deciding[1]),
            ("buy", self.book.bids, self.deciding[0]),
        )
        levels = [
            (side, level[1], level[0], "<- decides" * (level == deciding))
            for side, ladder, deciding in sides
            for level in ladder
        ]
        book = [table(("Side", "Lots", "Price", ""), levels, "<>><")] if levels else []
        return "\n".join([self._heading(), *book, *self.notes])

    def _heading(self) -> str:
        return f"{self.contract} at {self.at}: {counted(self.credits, 'credit')} ({self.reason})"


def explain_at(
    program: Program,
    contract: ContractLike,
    at: datetime,
    updates: UpdateSource,
    *,
    fast_markets: Iterable[FastMarket] = (),
    exclusions: Iterable[Exclusion] = (),
    calendar: Calendar = MEFF_CALENDAR,
) -> Moment:
    """The book in a contract at a moment, the windows in force, and the level that decided it.

    `updates` may be a whole month's, or a FIX log with its windows. An update stamped at the
    moment counts.

    >>> nine = datetime(2024, 7, 1, 9, tzinfo=MADRID)
    >>> book = Book([("9.50", 5), ("9.40", 20)], [("9.53", 25)])
    >>> moment = explain_at(STOCK_LP_2024, "FBBVU4P", nine, [QuoteUpdate(nine, "FBBVU4P", book)])
    >>> moment.credits, moment.reason.value, moment.deciding[0]
    (0, 'too-wide', (Decimal('9.40'), 20))
    """
    contract, instant = as_contract(contract), to_instant(at, "at")
    roster = roster_for(program, day_of(instant), calendar)
    found, product, grid = roster.locate(contract), contract.product, roster.hours.grid
    declared, sorter = read_windows(fast_markets, exclusions), Sorter()
    books = _books_at(sorter.flattened(updates), contract, instant)
    declared += sorter.windows
    covers = Declared(roster, declared).covers
    book = books.get(contract.code, EMPTY_BOOK)
    given = contract, to_time(instant)
    notes = [] if contract.code in books else ["No update in it had come that day."]
    if isinstance(found, Mismatch):
        notes.append(f"It is not scored: {found.explanation}.")
        return Moment(
            *given,
            0,
            found.reason,
            book_in_prices(book, product),
            None,
            (None, None),
            (),
            tuple(notes),
        )
    cover = covers[found]
    windows = _in_force(cover, contract, instant)
    rule = found.fast_market_rule if any(isinstance(w, FastMarket) for w in windows) else found.rule
    score = score_book(rule, product, book)
    credits, reason = score.credits, score.reason
    notes += [f"Required {score.required}; shown {score.shown}.", *map(_sentence, windows)]
    if not grid.start <= instant < grid.stop:
        credits, reason = 0, Reason.OUTSIDE_SESSION
    elif any(window in cover.exclusions for window in windows):
        credits, reason = 0, Reason.EXCUSED
    elif any(window in cover.suspensions for window in windows):
        credits, reason = 0, Reason.NOT_EXCUSED
    elif instant not in grid:
        notes.append("No observation fell at that very moment: they are 5 seconds apart.")
    unexcused = _unexcused(roster, found, cover, declared, instant)
    notes += (f"{_sentence(window)} The program does not excuse it." for window in unexcused)
    stopped = {window.contract for window in cover.suspensions if instant in window.span}
    others = {
        code: score_book(rule, product, other).credits
        for code, other in books.items()
        if (series := parse_code(code)) not in stopped and roster.locate(series) == found
    }
    notes += (
        f"The book in {code} was worth {counted(worth, 'credit')}, and the better series counts."
        for code, worth in others.items()
        if worth > score.credits
    )
    if reason is Reason.NO_QUOTE:
        notes += (
            f"The desk was quoting {code} while the obligation was {found.label}."
            for code, other in books.items()
            if any(other) and is_wrong_expiry(roster.locate(parse_code(code)))
        )
    bid, ask = (
        level and (from_ticks(level[0], product), level[1])
        for level in deciding_levels(judge_for(rule, product), book)
    )
    return Moment(
        *given,
        credits,
        reason,
        book_in_prices(book, product),
        rule,
        (bid, ask),
        windows + unexcused,
        tuple(notes),
    )


def _in_force(cover: Cover, contract: Contract, instant: int) -> tuple[Window, ...]:
    own = (window for window in cover.suspensions if window.contract == contract)
    windows: list[Window] = [*cover.fast_markets, *cover.exclusions, *own]
    return tuple(window for window in windows if instant in window.span)


def _unexcused(
    roster: Roster, obligation: Obligation, cover: Cover, declared: list[Window], instant: int
) -> tuple[Window, ...]:
    """The exclusions that cover an obligation at an instant, but that are not excused."""
    program = roster.program
    if not any(isinstance(window, Exclusion) for window in declared):
        return ()
    lenient = evolve(program, excuses=ExclusionKind, readings=())
    every = Declared(Roster(lenient, roster.hours, roster.obligations), declared).covers[obligation]
    return tuple(w for w in every.exclusions if w not in cover.exclusions and instant in w.span)


def _sentence(window: Window) -> str:
    start, end = to_time(window.span.start), window.end and to_time(window.span.stop)
    return f"In force: {describe(window)}, from {start:%H:%M:%S} " + (
        f"to {end:%H:%M:%S}." if end else "with no end."
    )


def _books_at(items: Iterable[object], like: Contract, instant: int) -> dict[str, TickBook]:
    """The books at an instant, by code, in every contract of one product and underlying."""
    since = day_span(day_of(instant)).start
    books: dict[str, OrderBook] = {}
    latest: dict[str, int] = {}

    @cache
    def is_wanted(code: str) -> bool:
        contract = parse_code(code)
        return (contract.product, contract.underlying) == (like.product, like.underlying)

    for code, time, *state in _rows(items, is_wanted):
        if since <= time <= instant and is_wanted(code):
            if time < latest.get(code, time):
                raise backwards(parse_code(code), time, latest[code])
            latest[code] = time
            if len(state) == 1:
                books[code] = OrderBook(*state)
            else:
                order_id, side, ticks, size, own = state
                books.setdefault(code, OrderBook(EMPTY_BOOK)).apply(
                    order_id, side, ticks, size * own
                )
    return {code: book.tick_book for code, book in books.items()}


def _rows(items: Iterable[object], is_wanted: Callable[[str], bool]) -> Iterator[Any]:
    """Each update as a `QuoteRow` or an `OrderRow`. Runs in unwanted contracts are skipped."""
    for item in items:
        if isinstance(item, QuoteUpdate | OrderUpdate):
            yield row_of(item)
        elif isinstance(item, Rows):
            yield from item.each()
        elif isinstance(item, Run) and is_wanted(item.contract.code):
            yield from item.rows().each()
