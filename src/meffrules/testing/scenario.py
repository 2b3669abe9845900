"""One session's inputs, which print as code that you can paste into a test."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime

from attrs import evolve, field, frozen

from meffrules._base.checks import read_day
from meffrules._base.errors import InputError, show
from meffrules._base.values import print_as_repr
from meffrules.calendar.instants import MADRID, read_instant, to_instant, to_time, write_instant
from meffrules.calendar.trading_days import MEFF_CALENDAR, Calendar
from meffrules.market.books import Book, Level, Quote
from meffrules.market.updates import OrderUpdate, QuoteUpdate
from meffrules.market.windows import Exclusion, FastMarket
from meffrules.programs.catalogue import SHIPPED
from meffrules.programs.program import Program
from meffrules.scoring.evaluation import score_session
from meffrules.scoring.session_score import SessionScore
from meffrules.storage.programs import program_to_dict


def _read_day(day: date | str) -> date:
    if not isinstance(day, str):
        return read_day(day, "day")
    try:
        return date.fromisoformat(day)
    except ValueError:
        raise InputError(f"day {show(day)} is no date; write one like '2024-07-01'") from None


@frozen(repr=False)
class Scenario:
    """Everything that one session is scored from.

    It prints as code: paste it after `from meffrules import *` and an import of `Scenario`.

    Attributes:
        program: The program to score under.
        day: The session. It may be given as ISO text.
        updates: The day's updates, in time order.
        fast_markets: The Fast Markets declared.
        exclusions: The exclusions declared.
        calendar: The calendar that gives the day's hours.
    """

    program: Program
    day: date = field(converter=_read_day)
    updates: Sequence[QuoteUpdate | OrderUpdate] = ()
    fast_markets: Sequence[FastMarket] = ()
    exclusions: Sequence[Exclusion] = ()
    calendar: Calendar = MEFF_CALENDAR

    @staticmethod
    def at(text: str) -> datetime:
        """A time from ISO text, down to the nanosecond. Without an offset it is Madrid's."""
        try:
            moment = datetime.fromisoformat(text)
        except (TypeError, ValueError):
            raise InputError(
                f"{show(text)} is no time; write one like '2024-07-01 09:00'"
            ) from None
        offset = "" if moment.tzinfo else f"{moment.replace(tzinfo=MADRID):%z}"
        return to_time(read_instant(text + offset))

    def score(self) -> SessionScore:
        """The library's own score for it."""
        return score_session(
            self.program,
            self.day,
            self.updates,
            fast_markets=self.fast_markets,
            exclusions=self.exclusions,
            calendar=self.calendar,
        )

    def __repr__(self) -> str:
        lines = [f"{_program_code(self.program)},", f"'{self.day}',"]
        for name in ("updates", "fast_markets", "exclusions"):
            items = getattr(self, name)
            if not isinstance(items, list | tuple):
                lines.append(f"{name}={items!r},")
            elif items:
                opening, closing = "[]" if isinstance(items, list) else "()"
                lines += [f"{name}={opening}", *(f"    {_code(i)}," for i in items), f"{closing},"]
        if self.calendar != MEFF_CALENDAR:
            lines.append(f"calendar={self.calendar!r},")
        return "\n    ".join(["Scenario(", *lines]) + "\n)"

    _repr_pretty_ = print_as_repr


def _program_code(program: Program) -> str:
    for name, shipped in SHIPPED.items():
        if program.name == shipped.name and len(program.rows) == len(shipped.rows):
            rows = zip(shipped.rows, program.rows, strict=True)
            roots = {old.name: new.root for old, new in rows if new.root and not old.root}
            if evolve(program, readings=()) == shipped.with_roots(roots):
                readings = (f".with_reading('{reading}')" for reading in sorted(program.readings))
                return name + f".with_roots({roots!r})" * bool(roots) + "".join(readings)
    return f"program_from_dict({program_to_dict(program)!r})"


def _time(moment: datetime | None) -> str:
    return "None" if moment is None else f"Scenario.at('{write_instant(to_instant(moment))}')"


def _number(price: object) -> str:
    return repr(price if price is None or isinstance(price, float) else str(price))


def _levels(levels: Iterable[Level]) -> str:
    return f"[{', '.join(f'({_number(price)}, {lots})' for price, lots in levels)}]"


def _code(item: object) -> str:
    match item:
        case QuoteUpdate(time, contract, Quote(bid, bid_size, ask, ask_size)):
            quote = f"Quote({_number(bid)}, {bid_size}, {_number(ask)}, {ask_size})"
            return f"QuoteUpdate({_time(time)}, '{contract}', {quote})"
        case QuoteUpdate(time, contract, Book(bids, asks)):
            return (
                f"QuoteUpdate({_time(time)}, '{contract}', Book({_levels(bids)}, {_levels(asks)}))"
            )
        case OrderUpdate(time, contract, order_id, side, price, size, own):
            state = f"{order_id!r}, {side and side.value!r}, {_number(price)}, {size}"
            return f"OrderUpdate({_time(time)}, '{contract}', {state}{'' if own else ', False'})"
        case FastMarket(underlying, start, end):
            return f"FastMarket({underlying!r}, {_time(start)}, {_time(end)})"
        case Exclusion(kind, start, end, underlying, contract):
            scope = f"{underlying!r}, {contract and contract.code!r}"
            return f"Exclusion('{kind}', {_time(start)}, {_time(end)}, {scope})"
    return repr(item)
