"""A guess as a draft: its layout, with every open question at once."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

from attrs import evolve

from meffrules._base.errors import show
from meffrules._base.text import some
from meffrules.intake.layouts.guessing.candidates import (
    A_DAY,
    SAMPLED,
    candidates,
    has_a_fraction,
    is_number,
    or_none,
)
from meffrules.intake.layouts.guessing.forms import Forms
from meffrules.intake.layouts.guessing.guess import Guess
from meffrules.intake.layouts.layout import Layout, with_words
from meffrules.intake.lifecycle.events import Event
from meffrules.intake.lifecycle.remainders import SAY_SIZES
from meffrules.intake.sources.columns import Block
from meffrules.intake.values.accounts import CODES_ALONE, is_own_by_word
from meffrules.intake.values.cells import Symbols, is_blank, is_negative, read_code
from meffrules.intake.values.dates import DateReader
from meffrules.intake.values.times import TimeReader

_MOST_SHOWN = 12
_FORM_QUESTIONS = {
    "decimal": "numbers like 1.250 may have decimals or thousands; pass decimal='.' or decimal=','",
    "day_first": "dates like 01/07/2024 can be read two ways; pass day_first=True or False",
}
_INSTEAD = {
    "side": ". If the size's sign gives the side, pass signed_sizes=True instead",
    "size": ". What is left of an order will do instead, as 'remaining'",
    "amount": ". A list of headers adds up",
}


class Draft:
    """`guess` has seen the whole table, whose records are `rows`."""

    def __init__(self, guess: Guess, rows: Block | None, symbols: Symbols | None) -> None:
        self._guess, self._table, self._symbols = guess, guess.table, symbols
        self._rows = rows
        self._missing = guess.kind.missing(guess.table.places, guess.given)
        unread = {place: self._cells(place) for place in guess.doubted()}
        self._candidates = {
            field: candidates(field, unread) for field in self._missing
        } | guess.columns.rivals
        # The columns that the answers will add need their forms and their zone too.
        self._places = [*guess.table.places.items()]
        self._places += ((field, p) for field, places in self._candidates.items() for p in places)
        if "date" not in guess.table and "date" in guess.kind.fields and "time" in self._missing:
            self._places += (("date", place) for place in candidates("date", unread))
        self._forms = Forms()
        if rows:
            self._forms.take(self._places, rows)

    def dates_taken_for_times(self) -> str | None:
        """The header of a lone date column that was taken for the time, and holds no clock."""
        if "time" not in self._table or "date" in self._table or "time" in self._table.named:
            return None
        cells, dates = self._cells(self._table.places["time"]), DateReader(day_first=True)
        return (
            self._table.header("time")
            if cells and all(or_none(dates.day, c) for c in cells)
            else None
        )

    def layout(self, refusal: Callable[[Layout], list[str]]) -> Layout:
        """`refusal` reads the table under a layout, and says why it could not."""
        guess, unknown = self._guess, self._guess.all_unknown_words()
        layout = with_words(
            self._table.layout, {f: dict.fromkeys(c, ...) for f, c in unknown.items()}
        )
        open_forms = {*guess.forms.open_settings, *self._forms.open_settings}
        forms = {
            name: value
            for name, value in self._forms.settings.items()
            if getattr(layout, name) is None and name not in open_forms
        }
        layout = evolve(
            layout, columns={**layout.columns, **dict.fromkeys(self._missing, ...)}, **forms
        )
        unsettled = [name for name in sorted(open_forms) if getattr(layout, name) is None]
        offered = {place for places in self._candidates.values() for place in places}
        questions = [
            *map(self._ask_column, self._candidates),
            *(guess.describe({field: cells}) for field, cells in unknown.items()),
            *(_FORM_QUESTIONS[name] for name in unsettled),
            *self._ask_times(layout),
            *self._ask_events(layout),
            *self._ask_fills(),
            *self._ask_sides(layout),
            *self._ask_prices(layout),
            *self._ask_symbols(layout),
            *self._ask_accounts(),
            *map(str, guess.refusals()),
            *([] if self._missing or unknown or unsettled else refusal(layout)),
            *(text for _, text in guess.doubts_of_clues()),
            *(
                guess.suspicion(place) or f"column {self._shown(place)} is left out; is that right?"
                for place in guess.doubted()
                if place not in offered
            ),
        ]
        return evolve(layout, questions=tuple(dict.fromkeys(questions)))

    def _cells(self, place: int) -> list[Any]:
        """Some of a column's distinct cells, in the order in which they come."""
        return self._rows.columns[place].sample(SAMPLED) if self._rows else []

    def _shown(self, place: int) -> str:
        """A column's header, with three of its cells, or all of them if they are a few words."""
        cells = self._guess.cells(place) or self._cells(place)
        most = _MOST_SHOWN if len(cells) <= _MOST_SHOWN else 3
        listed = ", ".join(show(c) if isinstance(c, str) else str(c) for c in cells[:most])
        more = ", ..." * (len(cells) > most)
        return f"{show(self._table.names[place])} ({listed or 'all blank'}{more})"

    def _ask_column(self, field: str) -> str:
        found = ", ".join(map(self._shown, self._candidates[field]))
        answer = f"It could be {found}" if found else "None looks like it"
        return f"which column holds the {field}? {answer}{_INSTEAD.get(field, '')}"

    def _ask_times(self, layout: Layout) -> Iterator[str]:
        in_utc, as_given = (
            TimeReader(tz, True, layout.epoch, layout.clock) for tz in ("UTC", layout.tz)
        )
        for field, place in self._places:
            if field not in ("time", "start", "end") or not (cells := self._cells(place)):
                continue
            header = show(self._table.names[place])
            instants = [or_none(in_utc.instant, cell, A_DAY) for cell in cells]
            if instants[0] is None and is_number(cells[0]):
                instants = [or_none(float, cell) for cell in cells]
                yield (
                    f"the times in {header} are bare numbers; pass their unit ('s', 'ms', 'us' or "
                    "'ns') as `epoch` if they count from 1970, or as `clock`, with `tz` and a date "
                    "column, if they count from midnight. For 90500 as 09:05:00, pass "
                    "clock='hhmmss', or 'hhmmssmmm' if it has milliseconds"
                )
            elif instants[0] is not None:
                if not or_none(as_given.moment, cells[0], A_DAY):
                    yield f"the times in {header} name no zone; pass tz='Europe/Madrid', or another"
                if "date" not in self._table and not or_none(in_utc.moment, cells[0]):
                    yield f"the times in {header} have no date; which column holds the date?"
            falls = any(a > b for a, b in pairwise(filter(None, instants)))
            is_ordered = self._guess.kind.name in ("orders", "quotes")
            if falls and is_ordered and not (layout.sort or layout.newest_first):
                yield (
                    f"the times in {header} do not only rise; pass newest_first=True if the table "
                    "runs backwards, or sort=True if it is in another order"
                )

    def _ask_events(self, layout: Layout) -> Iterator[str]:
        fields = self._table.places.keys()
        if self._guess.kind.name != "orders":
            return
        has_events = bool(fields & {"event", "status"})
        may_have_events = not has_events and any(
            1 < len(self._guess.cells(place)) <= _MOST_SHOWN * 2 for place in self._guess.doubted()
        )
        if may_have_events:
            yield (
                "no column is read as the event or the status, so an order rests until its size is "
                "0; does one say what happened?"
            )
        may_have_fills = has_events or may_have_events or fields & {"filled", "last_size"}
        if may_have_fills and not layout.sizes and "remaining" not in fields:
            yield f"nothing shows what the size is on a fill or a partial cancel; {SAY_SIZES}"

    def _ask_fills(self) -> Iterator[str]:
        for field in self._table.places.keys() & {"event", "status"}:
            read = self._table.word_reader(field)
            words = {read(cell): cell for cell in self._guess.cells(self._table.places[field])}
            if (
                self._guess.kind.name == "orders"
                and Event.FILLED in words
                and Event.FILL not in words
            ):
                word = show(words[Event.FILLED])
                yield (
                    f"{word} ends an order, and no word marks a partial fill; if it is said of "
                    f"those too, pass words={{{field!r}: {{{word}: 'fill'}}}}"
                )

    def _ask_sides(self, layout: Layout) -> Iterator[str]:
        table, top = self._table, self._rows
        if "quantity" in table and self._guess.kind.name == "trades" and not layout.signed_sizes:
            if any(map(is_negative, self._cells(table.places["quantity"]))):
                yield "some quantities are negative; if those are sales, pass signed_sizes=True"
        elif top and "bid" in table and "ask" in table:
            prices = zip(
                *(top.columns[table.places[f]].cells() for f in ("bid", "ask")), strict=True
            )
            if {(is_blank(bid), is_blank(ask)) for bid, ask in prices} >= {
                (True, False),
                (False, True),
            }:
                yield (
                    "a blank side is read as withdrawn; if it means unchanged, fill it in from the "
                    "contract's row before"
                )

    def _ask_prices(self, layout: Layout) -> Iterator[str]:
        prices = [
            c for f, p in self._places if f in ("price", "bid", "ask") for c in self._cells(p)
        ]
        if prices and not layout.price_decimals and not any(map(has_a_fraction, prices)):
            yield "every price is a whole number; if they imply decimals, pass `price_decimals`"

    def _ask_symbols(self, layout: Layout) -> Iterator[str]:
        if "contract" in self._table and "contract" in self._guess.kind.required:
            cells = self._cells(self._table.places["contract"])
            unknown = [show(cell) for cell in cells if not or_none(read_code, cell, self._symbols)]
            if unknown and not layout.skip_unknown:
                yield (
                    f"no MEFF contract is called {some(unknown, _MOST_SHOWN)}; map the firm's own "
                    "symbols with `symbols`, and pass skip_unknown=True for other venues'"
                )

    def _ask_accounts(self) -> Iterator[str]:
        table, guess = self._table, self._guess
        if "account" not in guess.kind.fields or "own_account" in table:
            return
        if "account" not in table:
            if guess.doubted() or guess.has_own_accounts:
                yield "no column is read as the account; is every row the member's own?"
        elif not guess.has_own_accounts:
            place = table.places["account"]
            if None in map(is_own_by_word, self._cells(place)):
                yield f"in column {self._shown(place)}, {CODES_ALONE}"
