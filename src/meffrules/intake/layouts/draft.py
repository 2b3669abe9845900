"""A guess as a draft: its layout, with every open question at once."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from attrs import evolve

from meffrules._base.errors import InputError, show
from meffrules._base.text import some
from meffrules.contracts.parser import is_valid_code
from meffrules.intake.layouts.forms import COUNT_FIELDS, PRICE_FIELDS, TIME_FIELDS, Forms
from meffrules.intake.layouts.guess import Guess
from meffrules.intake.layouts.layout import Layout, with_words
from meffrules.intake.layouts.vocabulary import SIDES
from meffrules.intake.lifecycle.remainders import SAY_SIZES
from meffrules.intake.sources.columns import Block
from meffrules.intake.values.accounts import CODES_ALONE, is_own_by_word
from meffrules.intake.values.cells import Symbols, read_code
from meffrules.intake.values.dates import DateReader
from meffrules.intake.values.numbers import NumberReader
from meffrules.intake.values.times import TimeReader

_CELLS_TRIED = 200
_FEW_SHOWN = 12
_A_DAY = "2024-07-01"
_FORM_QUESTIONS = {
    "decimal": "numbers like 1.250 may have decimals or thousands; pass decimal='.' or decimal=','",
    "day_first": "dates like 01/07/2024 can be read two ways; pass day_first=True or False",
}


def drafted(guess: Guess, symbols: Symbols | None) -> Layout:
    """`guess` has seen the whole table."""
    return _Draft(guess, symbols).layout()


class _Draft:
    def __init__(self, guess: Guess, symbols: Symbols | None) -> None:
        self._guess, self._table, self._symbols = guess, guess.table, symbols
        missing = guess.kind.missing(guess.table.places, guess.given)
        self._candidates = {
            field: guess.rivals.get(field) or [p for p in guess.doubted() if self._fits(field, p)]
            for field in dict.fromkeys([*missing, *guess.rivals])
        }
        self._owed = [field for field in missing if field in guess.kind.fields]
        # The forms must be known for the columns that the answers will add, too.
        self._forms, self._places = Forms(), dict(guess.table.places)
        for field, places in self._candidates.items():
            self._places |= {f"{field} {place + 100}": place for place in places}
        if guess.top:
            self._forms.take(self._places, guess.top)

    def layout(self) -> Layout:
        guess, layout = self._guess, self._table.layout
        unknown = guess.all_unknown_words()
        forms = {n: v for n, v in self._forms.settings.items() if getattr(layout, n) is None}
        layout = evolve(
            with_words(layout, {f: dict.fromkeys(cells, ...) for f, cells in unknown.items()}),
            columns={**layout.columns, **dict.fromkeys(self._owed, ...)},
            **{
                name: value
                for name, value in forms.items()
                if name not in guess.forms.open_settings
            },
        )
        open_forms = {*guess.forms.open_settings, *self._forms.open_settings}
        questions = [
            *map(self._ask_column, self._candidates),
            *(guess.describe({field: cells}) for field, cells in unknown.items()),
            *(
                q
                for n, q in _FORM_QUESTIONS.items()
                if n in open_forms and getattr(layout, n) is None
            ),
            *self._ask_times(layout),
            *self._ask_sizes(layout),
            *self._ask_symbols(layout),
            *self._ask_accounts(),
            *map(str, guess.refusals()),
            *(text for _, text in guess.other_doubts()),
            *(guess.suspicion(place) or self._ask_left_out(place) for place in guess.doubted()),
        ]
        return evolve(layout, questions=tuple(dict.fromkeys(questions)))

    def _cells(self, place: int) -> list[Any]:
        top: Block | None = self._guess.top
        return top.columns[place].sample(_CELLS_TRIED) if top else []

    def _shown(self, place: int) -> str:
        """A column's header, with all its cells if they are few, and otherwise three."""
        cells = self._guess.cells(place) or self._cells(place)
        listed = ", ".join(map(show, cells if len(cells) <= _FEW_SHOWN else cells[:3]))
        more = ", ..." * (len(cells) > _FEW_SHOWN)
        return f"{show(self._table.names[place])} ({listed or 'all blank'}{more})"

    def _fits(self, field: str, place: int) -> bool:
        """Whether most of a column's cells could be a field's."""
        cells = self._cells(place)
        test = _test_of(field, is_few=len(cells) <= _FEW_SHOWN)
        return 2 * sum(_passes(test, cell) for cell in cells) > len(cells)

    def _ask_column(self, field: str) -> str:
        found = some([self._shown(place) for place in self._candidates[field]], 8)
        others = {
            "side": ". If the size's sign gives the side, pass signed_sizes=True instead",
            "size": ". What remains of an order, as 'remaining', will do instead",
            "amount": ". A list of headers adds up",
        }
        return (
            f"which column holds the {field}? "
            f"{f'It could be {found}' if found else 'None looks like it'}{others.get(field, '')}"
        )

    def _ask_left_out(self, place: int) -> str:
        return f"column {self._shown(place)} is left out; is that right?"

    def _ask_times(self, layout: Layout) -> Iterator[str]:
        for name, place in self._places.items():
            if name.partition(" ")[0] in ("time", "start", "end") and (cells := self._cells(place)):
                header = show(self._table.names[place])
                in_utc, as_given = (
                    TimeReader(tz, True, layout.epoch, layout.clock) for tz in ("UTC", layout.tz)
                )
                if _passes(in_utc.moment, cells[0], _A_DAY):
                    if not _passes(as_given.moment, cells[0], _A_DAY):
                        yield f"the times in {header} name no zone; pass `tz`, like 'UTC'"
                elif _passes(float, str(cells[0]).replace(",", ".")):
                    yield (
                        f"the times in {header} are bare numbers, like {show(cells[0])}; pass "
                        "their unit ('s', 'ms', 'us' or 'ns') as `epoch` if they count from 1970, "
                        "or as `clock`, with `tz` and a date column, if they count from midnight"
                    )

    def _ask_sizes(self, layout: Layout) -> Iterator[str]:
        has_amounts = self._table.places.keys() & {"remaining", "filled", "last_size"}
        has_events = self._table.places.keys() & {"event", "status"} or self._guess.doubted()
        if self._guess.kind.name == "orders" and has_events and not (layout.sizes or has_amounts):
            yield f"what is the size on a fill or a partial cancel? Then {SAY_SIZES}"

    def _ask_symbols(self, layout: Layout) -> Iterator[str]:
        if "contract" in self._table and not layout.skip_unknown:
            place = self._table.places["contract"]
            unknown = [c for c in self._cells(place) if not _passes(read_code, c, self._symbols)]
            if unknown and "contract" in self._guess.kind.required:
                yield (
                    f"{some(list(map(show, unknown)), _FEW_SHOWN)} name no MEFF contract; map the "
                    "firm's own symbols with `symbols`, or pass skip_unknown=True for others"
                )

    def _ask_accounts(self) -> Iterator[str]:
        table = self._table
        if "account" not in table or "own_account" in table or self._guess.has_own_accounts:
            return
        if None in map(is_own_by_word, self._cells(table.places["account"])):
            yield f"in column {self._shown(table.places['account'])}, {CODES_ALONE}"


def _test_of(field: str, *, is_few: bool) -> Callable[[Any], object]:
    """What a cell must pass to be a field's. It is loose, since it only orders a question."""
    times, numbers = TimeReader("UTC", day_first=True), (NumberReader("."), NumberReader(","))
    if field in TIME_FIELDS:
        return lambda cell: (
            _passes(times.moment, cell, _A_DAY)
            or _passes(DateReader(day_first=True).day, cell)
            or (field != "date" and float(str(cell).replace(",", ".")) > 20_000)
        )
    if field in PRICE_FIELDS:
        return lambda cell: any(_passes(reader.price, cell) for reader in numbers)
    if field in COUNT_FIELDS:
        return lambda cell: any(_passes(reader.signed_count, cell) for reader in numbers)
    if field == "side":
        return lambda cell: is_few or SIDES.get(cell)
    if field == "contract":
        return lambda cell: is_valid_code(cell) or (is_few and not _passes(float, cell))
    return lambda cell: not _passes(times.moment, cell, _A_DAY)


def _passes(test: Callable[..., object], *given: object) -> bool:
    with suppress(InputError, TypeError, ValueError):
        result = test(*given)
        return result is not None and result is not False
    return False
