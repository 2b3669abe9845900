"""A guess as a draft: its layout, with every open question at once."""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import Any

from attrs import evolve

from meffrules._base.errors import InputError, show
from meffrules._base.text import some
from meffrules.intake.layouts.guessing.candidates import (
    A_DAY,
    SAMPLED,
    candidates,
    has_a_fraction,
    is_number,
    or_none,
)
from meffrules.intake.layouts.guessing.clue import cells_of
from meffrules.intake.layouts.guessing.forms import Forms
from meffrules.intake.layouts.guessing.guess import Guess
from meffrules.intake.layouts.guessing.times import looks_like_utc
from meffrules.intake.layouts.headers import header_key
from meffrules.intake.layouts.layout import Layout, with_words
from meffrules.intake.lifecycle.amounts import SAY_SIZES
from meffrules.intake.lifecycle.events import Event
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
_ZONE_REMEDIES = {
    "UTC": "they look like FIX's or another UTC time, so pass tz='UTC' unless you know otherwise",
    "Europe/Madrid": "pass tz='Europe/Madrid', or another",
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
        are_dates = cells and all(or_none(dates.day, cell) for cell in cells)
        return self._table.header("time") if are_dates else None

    def layout(self, read: Callable[[str | None], Iterable[str]]) -> Layout:
        """`read` reads the table as a guess would, in a zone, and gives the warnings drawn."""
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
        zones = dict(self._zones(layout))
        warnings, refusals = [text for _, text in guess.doubts()], guess.refusals()
        try:
            if not self._missing:
                warnings = list(read(next(iter(zones.values()), None)))
        except InputError as error:
            if not (unknown or unsettled or refusals or guess.columns.rivals):
                refusals = [InputError(f"as it stands, the table would be refused: {error}")]
        others = [
            *(self._ask_column(f) for f in self._missing if f not in guess.columns.rivals),
            *(guess.describe({field: cells}) for field, cells in unknown.items()),
            *(_FORM_QUESTIONS[name] for name in unsettled),
            *(f"the times in {h} name no zone; {_ZONE_REMEDIES[z]}" for h, z in zones.items()),
            *self._ask_times(layout),
            *self._ask_events(layout),
            *self._ask_fills(),
            *self._ask_sides(layout),
            *self._ask_signs(),
            *self._ask_prices(layout),
            *self._ask_symbols(layout),
            *self._ask_accounts(),
            *map(str, refusals),
            *self._ask_left_out(warnings),
        ]
        # A question that ends in the same remedy as a warning would only repeat it.
        new = [q for q in others if not any(q.rpartition("; ")[2] in text for text in warnings)]
        return evolve(layout, questions=tuple(dict.fromkeys([*warnings, *new])))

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

    def _time_columns(self) -> Iterator[tuple[str, list[Any]]]:
        """The header and the cells of each column that holds times, or is offered for them."""
        for field, place in self._places:
            if field in ("time", "start", "end") and (cells := self._cells(place)):
                yield self._table.names[place], cells

    def _zones(self, layout: Layout) -> Iterator[tuple[str, str]]:
        """Each column of times that need a zone, with the likeliest one."""
        readers = [TimeReader(tz, True, layout.epoch, layout.clock) for tz in ("UTC", layout.tz)]
        for name, (first, *_) in self._time_columns():
            in_utc, as_given = (or_none(times.moment, first, A_DAY) for times in readers)
            if in_utc and not as_given:
                is_utc = looks_like_utc(header_key(name), first)
                yield show(name), "UTC" if is_utc else "Europe/Madrid"

    def _ask_times(self, layout: Layout) -> Iterator[str]:
        in_utc = TimeReader("UTC", True, layout.epoch, layout.clock)
        for name, cells in self._time_columns():
            header = show(name)
            instants = [or_none(in_utc.instant, cell, A_DAY) for cell in cells]
            if instants[0] is None and is_number(cells[0]):
                instants = [or_none(float, cell) for cell in cells]
                yield (
                    f"the times in {header} are bare numbers; pass their unit ('s', 'ms', 'us' or "
                    "'ns') as `epoch` if they count from 1970, or as `clock`, with `tz` and a date "
                    "column, if they count from midnight. For 90500 as 09:05:00, pass "
                    "clock='hhmmss', or 'hhmmssmmm' if it has milliseconds"
                )
            elif instants[0] and "date" not in self._table and not or_none(in_utc.moment, cells[0]):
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
        if self._guess.kind.name != "orders":
            return
        for field in self._table.places.keys() & {"event", "status"}:
            read = self._table.word_reader(field)
            words = {read(cell): cell for cell in self._guess.cells(self._table.places[field])}
            if Event.FILLED in words and Event.FILL not in words:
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
            prices = zip(cells_of(table, top, "bid"), cells_of(table, top, "ask"), strict=True)
            blanks = {(is_blank(bid), is_blank(ask)) for bid, ask in prices}
            if blanks >= {(True, False), (False, True)}:
                yield (
                    "a blank side is read as withdrawn; if it means unchanged, fill it in from the "
                    "contract's row before"
                )

    def _ask_signs(self) -> Iterator[str]:
        is_guessed = self._table.layout.negative_charges and not self._guess.given.negative_charges
        if is_guessed and "amount" in self._table:
            yield "negative amounts are read as charges; for refunds, pass negative_charges=False"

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
        table = self._table
        if "account" in table and "own_account" not in table and not self._guess.has_own_accounts:
            place = table.places["account"]
            if None in map(is_own_by_word, self._cells(place)):
                yield f"in column {self._shown(place)}, {CODES_ALONE}"

    def _ask_left_out(self, warnings: list[str]) -> Iterator[str]:
        """One question for all the unread columns that no other question is about."""
        offered = {place for places in self._candidates.values() for place in places}
        names, owners = self._table.names, {"account", "own_account"} & {*self._guess.kind.fields}
        if rest := [
            self._shown(place)
            for place in self._guess.doubted()
            if place not in offered
            and not any(text.startswith(f"column {show(names[place])}") for text in warnings)
        ]:
            has_no_owner = bool(owners) and owners.isdisjoint(self._table.places)
            owner = ", and is every row the member's own" * has_no_owner
            yield f"left out: {', '.join(rest)}. Is that right{owner}?"
