"""Guessing the settings of a layout that only some kinds of table have."""

from collections.abc import Callable, Hashable
from functools import partial
from itertools import pairwise
from typing import Any

from meffrules._base.errors import InputError, RecordError, show
from meffrules.intake.layouts import spellings
from meffrules.intake.layouts.binding import Binding
from meffrules.intake.layouts.guessing.candidates import tried
from meffrules.intake.layouts.headers import header_key, is_one_of
from meffrules.intake.layouts.layout import Layout
from meffrules.intake.layouts.vocabulary import EVENTS
from meffrules.intake.lifecycle.events import Event
from meffrules.intake.lifecycle.remainders import SAY_SIZES
from meffrules.intake.sources.columns import Block
from meffrules.intake.values.cells import is_blank, is_negative
from meffrules.intake.values.numbers import NumberReader
from meffrules.intake.values.shares import mentions_share, names_market
from meffrules.intake.values.stamps import FIX_SPELLING
from meffrules.intake.values.times import TimeReader
from meffrules.intake.values.words import word_key
from meffrules.market.books import Side

_FILLS = (Event.FILL, Event.FILLED, Event.EXECUTED, Event.TRADE_ONLY)


class Clue:
    """Looks at a table's blocks for one thing. Only orders and quotes have several blocks."""

    def __init__(self, given: Layout) -> None:
        self.given = given
        """The caller's options."""
        self.settings: dict[str, Any] = {}
        self.doubts: dict[str, str] = {}
        """Warnings, by topic."""
        self.refusal: InputError | None = None

    def take(self, table: Binding, block: Block) -> None:
        raise NotImplementedError


class TimeColumn(Clue):
    """Whether the times look like UTC though a local zone was given, or are dates alone."""

    def __init__(self, given: Layout) -> None:
        super().__init__(given)
        self._is_first = True
        self._has_clock = False

    def take(self, table: Binding, block: Block) -> None:
        if "time" not in table:
            return
        key, header = table.key("time"), show(table.header("time"))
        number, cell, day = _first_row(table, block)
        # Naming a column that needed no naming confirms its zone.
        is_confirmed = "time" in table.named and is_one_of(key, *spellings.TIME)
        looks_like_utc = is_one_of(key, *spellings.IN_UTC) or FIX_SPELLING.match(str(cell).strip())
        if self._is_first and looks_like_utc and not is_confirmed:
            local, utc = (_instant_reader(table, tz)(cell, day) for tz in (table.layout.tz, "UTC"))
            if local and local != utc:
                self.doubts["utc"] = (
                    f"column {header} looks like FIX's or another UTC time, but was read in "
                    f"{table.layout.tz}; pass tz='UTC', or confirm it with "
                    f"columns={{'time': {header}}}"
                )
        if is_one_of(key, *spellings.DATE) and not self._has_clock:
            self._has_clock = any(
                not _is_midnight(table, cell)
                for some in block.slices()
                for cell in some.columns[table.places["time"]].distinct()
            )
            problem = "the column holds dates alone; name the clock's with columns={'time': header}"
            refusal = self.refusal or RecordError(number, table.header("time"), cell, problem)
            self.refusal = None if self._has_clock else refusal
        self._is_first = False


class NegativeSales(Clue):
    """A minus sign marks a sale if a sale has one. Reading then holds every row to that."""

    def take(self, table: Binding, block: Block) -> None:
        field = next((f for f in ("quantity", "size", "remaining") if f in table), None)
        if table.layout.signed_sizes is not None or self.settings or field is None:
            return
        if "side" not in table:
            has_sales = "side" in table.named and field == "quantity"
        elif has_sales := block.columns[table.places[field]].has_negatives():
            negative = table.where(block, field, is_negative)
            rows = zip(table.words("side", negative), table.events(negative), strict=True)
            has_sales = any(side is Side.SELL and event not in _MAY_UNDO for side, event in rows)
        self.settings = {"signed_sizes": True} if has_sales else {}


_MAY_UNDO = (Event.ENDED, Event.BUSTED, Event.CORRECTED)


class OrderSizes(Clue):
    """What `size` is, where another column gives the fills. The first partial fill tells."""

    def __init__(self, given: Layout) -> None:
        super().__init__(given)
        self._latest: dict[Hashable, tuple[int | None, int | None]] = {}
        self._is_settled = False

    def take(self, table: Binding, block: Block) -> None:
        given, key = table.layout.sizes, table.key("size")
        fills = next((field for field in ("filled", "last_size") if field in table), None)
        order_id = next((field for field in ("exchange_id", "order_id") if field in table), None)
        if not given and is_one_of(key, *spellings.REMAINING):
            self.settings = {"sizes": "remaining"}
        elif "remaining" in table or "size" not in table or not fills or not order_id:
            return
        elif not given and fills == "filled" and is_one_of(key, *spellings.ORDERED):
            self.settings = {"sizes": "total"}
        elif not given or (given, fills) == ("remaining", "filled"):
            for some in block.slices():
                if not self._is_settled:
                    self._follow_orders(table, some, order_id, fills)
            if fills == "last_size":
                self._doubt_bare_fills(table, block)

    def _follow_orders(self, table: Binding, block: Block, order_id: str, fills: str) -> None:
        ids = block.columns[table.places[order_id]].mapped(word_key)
        codes = _cells(table, block, "contract")
        sizes, amounts = (_counts(table, block, field) for field in ("size", fills))
        for order, event, size, amount in zip(
            zip(map(str, codes), ids, strict=True), table.events(block), sizes, amounts, strict=True
        ):
            if Event.REDUCED < event < Event.EXECUTED:
                continue
            before = None if event is Event.NEW else self._latest.get(order)
            self._latest[order] = size, amount
            if event is Event.REPLACED:
                continue
            tell = _sizes_by_total if fills == "filled" else _sizes_by_last_fill
            if found := tell(event, size, amount, before):
                self.settings, self._is_settled, self._latest = {"sizes": found}, True, {}
                return

    def _doubt_bare_fills(self, table: Binding, block: Block) -> None:
        """A guess from `last_size` says nothing of a fill or a partial cancel that lacks one."""
        field = next((field for field in ("event", "status") if field in table), None)
        if self.settings and field and not self.doubts:
            read, count = table.word_reader(field), _count_reader(table)
            taking = table.where(block, field, lambda c: read(c) in (Event.FILL, Event.REDUCED))
            bare = table.where(
                table.where(taking, "last_size", lambda c: not count(c)), "size", count
            )
            if {Event.FILL, Event.REDUCED} & set(table.events(bare)):
                self.doubts["sizes"] = (
                    f"column {show(table.header('size'))} is unclear on a fill or a partial "
                    f"cancel, and was read as with sizes={self.settings['sizes']!r}; {SAY_SIZES}"
                )


def _sizes_by_total(event: Event, size: int | None, filled: int | None, before: Any) -> str | None:
    if size is None or filled is None:
        return None
    if before is None or None in before:
        return "remaining" if filled > size else None
    growth = abs(filled - before[1])  # the rows may not be in time order yet
    if not growth or size == growth == before[0] - growth:  # a fill of half shows neither
        return None
    if size + filled == sum(before):
        return "remaining"
    return "total" if size in (before[0], growth) else None


def _sizes_by_last_fill(
    event: Event, size: int | None, last: int | None, before: Any
) -> str | None:
    is_fill = event in (Event.FILL, Event.EXECUTED)
    if not (is_fill and last and before and before[0]) or last >= before[0]:
        return None
    if size == before[0]:
        return "total"
    return "remaining" if last != size == before[0] - last else "change"


class TradeRows(Clue):
    """Whether rows are trades or orders' events, what their quantity is, and which way they run."""

    def take(self, table: Binding, block: Block) -> None:
        is_fills_own = "quantity" in table.named or is_one_of(
            table.key("quantity"), *spellings.LAST_SIZE
        )
        has_orders = any(field in table for field in ("order_id", "filled", "remaining"))
        if not table.layout.sizes and has_orders and not is_fills_own:
            self.settings["sizes"] = "total"
            self._require_order_ids(table, block)
        words = event_words(table, block)
        if table.layout.lists_trades is None:
            has_words = "event" in table or "status" in table
            self.settings["lists_trades"] = (
                self._lists_trades(table, set(table.events(block)), words)
                if has_words
                else not (is_fills_own or has_orders)
            )
        if {"t", "f"} <= words:
            self.doubts["prints"] = (
                "rows marked T and rows marked F were each read as trades; if both report the same "
                "executions, pass words={'event': {'T': 'pending'}}, and if not, "
                "{'T': 'hidden fill'}"
            )
        if table.layout.newest_first is None and _runs_backwards(table, block):
            self.settings["newest_first"] = True

    def _lists_trades(self, table: Binding, events: set[Event], words: set[str]) -> bool:
        """Among an order's events, "new" is an acknowledgement. In a list of trades it is one."""
        of_orders = spellings.WORD_HEADERS["time_in_force"]
        if (
            "fix" in (table.layout.codes.get("event"), table.layout.codes.get("status"))
            or table.places.keys() & {"filled", "remaining"}
            or any(is_one_of(header_key(header), *of_orders) for header in table.headers)
            or events.intersection(_FILLS)
            or ("event" in table and "event" in table.named)
        ):
            return False
        of_live_orders = (Event.RESTATED, Event.REPLACED, Event.PENDING)
        has_live_orders = table.places.keys() & {"order_id", "trade_id"} == {"order_id"} and any(
            EVENTS.get(word) in of_live_orders
            for word in words - {"confirmed", "booked", "settled", "pending", "amended"}
        )
        has_trade_ids = "trade_id" in table and not is_one_of(
            table.key("trade_id"), *spellings.EXEC_ID
        )
        if has_trade_ids or not (Event.NEW in events or has_live_orders):
            return True
        follows = events & {Event.ENDED, Event.REPLACED, Event.PENDING}
        if Event.NEW in events and "order_id" in table and follows:
            return False
        self.doubts["new"] = (
            f"no row of column {show(table.header('event' if 'event' in table else 'status'))} is "
            "a fill, so new and open rows were read as trades; confirm it with lists_trades=True, "
            "or if they acknowledge orders, pass lists_trades=False"
        )
        return True

    def _require_order_ids(self, table: Binding, block: Block) -> None:
        if "order_id" in table or not is_one_of(table.key("filled"), *spellings.CUMULATIVE):
            return
        amounts = (_counts(table, block, field) for field in ("quantity", "filled"))
        for number, quantity, filled in zip(block.numbers.cells(), *amounts, strict=True):
            if filled and not (quantity and filled >= quantity):
                problem = (
                    "a running total needs the order's id; name it with "
                    "columns={'order_id': header}, or each fill's amount with {'quantity': header}"
                )
                self.refusal = RecordError(number, table.header("filled"), filled, problem)
                return


class NegativeCharges(Clue):
    """Whether charges are written as negative numbers. Most lines are charges, and not refunds."""

    def take(self, table: Binding, block: Block) -> None:
        price = partial(tried, NumberReader(table.layout.decimal).price)
        columns = [
            block.columns[table.places[f]] for f in table.parts("amount") + table.parts("charged")
        ]
        amounts = [float(amount) for column in columns for amount in column.mapped(price) if amount]
        negative = sum(amount < 0 for amount in amounts)
        if "charged" in table and "charged" not in table.named:
            has_text = any(price(c) is None and not is_blank(c) for c in columns[0].distinct())
            if has_text or 0 < negative < len(amounts):
                self._leave_out(table, "a cell that is no number" if has_text else "both signs")
                return
        if not amounts or table.layout.negative_charges is not None:
            return
        is_mostly_negative = 2 * negative > len(amounts)
        if 2 * negative != len(amounts) and is_mostly_negative == (sum(amounts) < 0):
            self.settings = {"negative_charges": is_mostly_negative}
        elif "amount" in table:
            self.refusal = InputError(
                f"column {show(table.header('amount'))} has both signs, and it is unclear which "
                "are refunds; pass negative_charges=True if charges are negative, or False if not"
            )

    def _leave_out(self, table: Binding, fault: str) -> None:
        layout, header = table.layout, table.header("charged")
        columns = {field: own for field, own in layout.columns.items() if field != "charged"}
        self.settings = {"columns": columns, "ignore": (*layout.ignore, header)}
        self.doubts["charged"] = (
            f"column {show(header)} was not read as what each trade was charged, since it has "
            f"{fault}; correct it, read it with charges_from, or pass columns={{'charged': None}}"
        )


class WholeMarket(Clue):
    """Excusing every underlying by mistake could turn a lost month into a fulfilled one."""

    def take(self, table: Binding, block: Block) -> None:
        if "kind" not in table or ("underlying" in table.named and "underlying" not in table):
            return
        remedy = (
            "name the column of underlyings with columns={'underlying': header}, "
            "or pass columns={'underlying': None} if each row covers the whole market"
        )
        vouched = set(map(header_key, self.given.ignore))
        scopes = [table.places[field] for field in ("underlying", "contract") if field in table]
        unread = [i for i in table.unread() if header_key(table.names[i]) not in vouched]
        for number, cells in zip(block.numbers.cells(), block.rows(), strict=True):
            if any(map(names_market, cells)) or not all(is_blank(cells[i]) for i in scopes):
                continue
            for index in (i for i in (*unread, table.places["kind"]) if not is_blank(cells[i])):
                cell, key, header = cells[index], header_key(table.names[index]), table.names[index]
                is_free = not is_one_of(key, spellings.HARMLESS)
                if mentions_share(cell) or (is_free and is_one_of(key, spellings.SCOPE)):
                    problem = f"it suggests less than the whole market; {remedy}"
                    self.refusal = self.refusal or RecordError(number, header, cell, problem)
                is_name = isinstance(cell, str) and any(map(str.isalpha, cell)) and index in unread
                if is_name and is_free and "underlying" not in table:
                    self.doubts["scope"] = (
                        f"column {show(header)} was left out, so its rows excuse the whole market; "
                        f"{remedy}"
                    )


def event_words(table: Binding, block: Block) -> set[str]:
    """The distinct words that say what happened, after the layout's translation."""
    return {
        word_key(table.translate(field, cell))
        for field in ("event", "status")
        if field in table
        for cell in block.columns[table.places[field]].distinct()
    }


def _cells(table: Binding, block: Block, field: str) -> Any:
    return block.columns[table.places[field]].cells() if field in table else [None] * block.length


def _count_reader(table: Binding) -> Callable[[object], int | None]:
    numbers = NumberReader(table.layout.decimal)
    return partial(tried, lambda cell: abs(numbers.signed_count(cell)))


def _counts(table: Binding, block: Block, field: str) -> list[int | None]:
    if field not in table:
        return [None] * block.length
    return block.columns[table.places[field]].mapped(_count_reader(table))


def _first_row(table: Binding, block: Block) -> tuple[int, object, object]:
    """Its number, its time and its date."""
    first = block.take(range(1))
    return (
        first.numbers.cells()[0],
        _cells(table, first, "time")[0],
        _cells(table, first, "date")[0],
    )


def _instant_reader(table: Binding, tz: Any) -> Callable[..., int | None]:
    layout = table.layout
    return partial(tried, TimeReader(tz, layout.day_first, layout.epoch, layout.clock).instant)


def _is_midnight(table: Binding, cell: object) -> bool:
    times = TimeReader(table.layout.tz, table.layout.day_first, table.layout.epoch)
    moment = tried(times.moment, cell)
    return bool(moment) and not (moment.hour or moment.minute or moment.second)


def _runs_backwards(table: Binding, block: Block) -> bool:
    read = _instant_reader(table, table.layout.tz)
    times, days = _cells(table, block, "time"), _cells(table, block, "date")
    first, last = read(times[0], days[0]), read(times[-1], days[-1])
    if not (first and last and first > last):
        return False
    return all(a >= b for a, b in pairwise(filter(None, map(read, times, days))))
