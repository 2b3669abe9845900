"""Tests of a column that a guess left out. Each yields a warning if the column may matter."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from meffrules._base.errors import show
from meffrules._base.text import fold
from meffrules.intake.layouts import spellings
from meffrules.intake.layouts.guessing.candidates import has_a_fraction, is_time, or_none
from meffrules.intake.layouts.guessing.clue import instant_reader
from meffrules.intake.layouts.guessing.codes import is_code, owner_codes
from meffrules.intake.layouts.guessing.unread import Unread
from meffrules.intake.layouts.headers import is_one_of
from meffrules.intake.layouts.vocabulary import (
    CREDIT_MARKS,
    EVENTS,
    EXCLUSION_KINDS,
    SIDES,
    WORD_FIELDS,
)
from meffrules.intake.lifecycle.events import ENDINGS, REJECTIONS, RESTING, Event
from meffrules.intake.lifecycle.reports import DAY
from meffrules.intake.values.accounts import is_own_by_word
from meffrules.intake.values.cells import is_blank
from meffrules.intake.values.numbers import NumberReader
from meffrules.intake.values.words import FLAGS, word_key

_FAILURES = "fail*, error, err, ko, nok, nack, off, denied, refused, invalid, disabled, denegad*"
_NOTHING = "0, ok, success, no error"
_NO_TRADES = "order, orden, summary, allocation, give up, transfer, traspaso, exercise, assignment"
_KINDS_OF_CONTRACT = "fut*, opt*, opci*, call, put, stock, equity, spread, dividend*"
_EURO = ("eur", "euro", "euros", "€", "978")
_OTHER_CURRENCIES = ("usd", "gbp", "chf", "jpy", "$", "£")
_ID_WORDS = frozenset("id isin no num number numero ref reference referencia unnamed".split())
_MADRID = "Europe/Madrid, Madrid, CET, CEST"
_ENDINGS = (*ENDINGS, *REJECTIONS, Event.BUSTED)
_REMOVE = "leave such rows out with skip_rows={header: [word]}"


def outcome(column: Unread) -> Iterator[str]:
    """A flag like `accepted` or `cancelled`, or a word like FAILED."""
    table, meaning = column.table, "say that its row was refused, or has ended"
    if "status" in table.named and "status" not in table:
        return
    free = next((f for f in ("status", "event") if f in column.kind.fields and column.lacks(f)), "")
    remedy = f"{_REMOVE}, and give each end a row of its own"
    if free and 0 < len(column.few) < 5 and not any(":" in str(cell) for cell in column.few):
        remedy = (
            f"pass columns={{{free!r}: {column.header}}} with words={{{free!r}: {{word: meaning}}}}"
        )
    is_amount = "remaining" in table and column.is_called("*qty, *quantity, *size")
    if column.is_called(spellings.FAILURE_FLAG) and not (
        is_amount or column.is_called(spellings.NOT_A_FAILURE_FLAG)
    ):
        yield from column.where(_says_something, meaning, remedy)
    elif column.is_called(spellings.SUCCESS_FLAG):
        yield from column.where(lambda c: FLAGS.get(c) is False or _is_failure(c), meaning, remedy)
    elif column.few and column.key and not column.is_harmless:
        yield from column.where(_is_failure, meaning, remedy)


def unknown_words(column: Unread) -> Iterator[str]:
    """A header like `status`, over words of which none is known, or over too many to be words."""
    for field, headers in spellings.WORD_HEADERS.items():
        is_open = field in column.kind.fields and column.lacks(field) and field != "trade_type"
        has_words = column.few or any(map(WORD_FIELDS[field].words, column.standing))
        if is_open and has_words and column.is_called(*headers):
            yield column.may_hold(field, f"hold the {field.replace('_', ' ')} in unknown words")


def status(column: Unread) -> Iterator[str]:
    """Some words or codes that end orders, under any header."""
    keys = set(map(word_key, column.few))
    if (column.could_be_the_status and not column.is_harmless) and (
        any(EVENTS.get(cell) in (*_ENDINGS, Event.FILLED) for cell in column.few)
        or {"a", "c"} <= keys <= set("amcrft")  # a feed's letters
        or {"0", "4"} <= keys <= set("012456789acef")  # FIX's new and cancelled
        or {"0", "f"} <= keys <= set("0123458f")  # FIX's new and fill
    ):
        yield column.may_hold("status", "say what happened")


def order_status(column: Unread) -> Iterator[str]:
    """A header like `action`, or the only column in which two rows of one order differ."""
    if not column.could_be_the_status or column.is_harmless:
        return
    is_explained = len(column.few) < 2 or all(
        is_one_of(word_key(cell), _KINDS_OF_CONTRACT) or SIDES.get(cell)
        for cell in column.few
        if cell != 1
    )
    own, numbers = column.cells(), _numbers(column.cells())
    counts_rows = numbers and len(set(numbers)) == len(numbers) and numbers == sorted(numbers)
    rows = list(zip(column.cells("price"), _sizes(column), strict=True))
    has_amounts = column.table.places.keys() & {"remaining", "filled"}
    may_differ = counts_rows or has_amounts or column.is_called(spellings.NOT_AN_AMOUNT)
    alone_differs = not may_differ and any(
        before is not None and rows[row] == rows[before] and str(own[row]) != str(own[before])
        for row, before in _rows_before(column)
    )
    if alone_differs or (column.is_called(spellings.SUGGESTIVE) and not is_explained):
        yield column.may_hold("status", "say what happened")


def order_events(column: Unread) -> Iterator[str]:
    """Among trades with no ids, words that change from one row of an order to the next."""
    table = column.table
    has_orders = "order_id" in table and table.layout.sizes == "total" and "trade_id" not in table
    if has_orders and column.could_be_the_status and not column.is_harmless:
        own = column.cells()
        changes = (own[row] != own[at] for row, at in _rows_before(column) if at is not None)
        if all(str(cell)[:1].isalpha() for cell in column.few) and any(changes):
            yield column.may_hold(
                "event", "say what happened to an order, so not every row is a trade"
            )


def order_size(column: Unread) -> Iterator[str]:
    """An order's quantity that changes, where trades are read from the fall in what remains."""
    says_what_traded = column.table.places.keys() & {"quantity", "filled", "event"}
    if column.is_called(*spellings.ORDERED) and not says_what_traded:
        own = column.cells()
        if any(own[row] != own[at] for row, at in _rows_before(column) if at is not None):
            finding = "it may show that an order was cut, which was read as a trade"
            yield column.warning(finding, "use orders_from(table).trades")


def not_resting(column: Unread) -> Iterator[str]:
    """An end time, a stop price, or a flag like `hidden`."""
    if column.is_called(spellings.END_TIME):
        remedy = "give each end a row of its own"
        yield from column.where(_says_something, "say when its row ends", remedy)
    is_stop = column.is_called(spellings.STOP_PRICE) and "order_type" not in column.table
    if is_stop or column.is_called(spellings.NOT_RESTING):
        yield from column.where(_says_something, "mark an order that was not shown", _REMOVE)


def part_of_the_time(column: Unread) -> Iterator[str]:
    """Milliseconds in a column of their own, or another zone than the one given."""
    if column.is_called(spellings.PART_OF_A_SECOND):
        yield from column.where(
            _says_something, "be part of the time", "add it to the time's column"
        )
    if column.is_called(spellings.ZONE) and (tz := column.table.layout.tz) is not None:
        same = (str(tz), _MADRID) if is_one_of(fold(str(tz)), _MADRID) else (str(tz),)
        yield from column.where(
            lambda cell: not is_one_of(fold(str(cell)), *same),
            f"be the times' zone, which was taken to be {tz}",
            "pass it as `tz`",
        )


def rival(column: Unread) -> Iterator[str]:
    """`our_bid` beside `bid`, `new_price` beside `price`, or `lots` beside `quantity`."""
    key, table = column.key, column.table
    bare = {
        cut(word)
        for word in spellings.RIVAL_AFFIXES
        for cut in (key.removeprefix, key.removesuffix)
    }
    for field in ("bid", "ask", "bid_size", "ask_size", "price", "size", "quantity"):
        if field not in table or field in table.named:
            continue
        is_rival = any(is_one_of(name, *column.kind.headers[field]) for name in bare - {key})
        if is_rival or (field in ("size", "quantity") and column.is_called(spellings.LOTS)):
            pairs = zip(column.cells(), column.cells(field), strict=True)
            agreements = [word_key(a) == word_key(b) for a, b in pairs if not is_blank(a)]
            if not (agreements and all(agreements)):
                yield from column.where(
                    bool,
                    f"be the true {field}, in place of column {show(table.header(field))}",
                    f"gather it in one column, and name that with columns={{{field!r}: header}}",
                )


def owner(column: Unread) -> Iterator[str]:
    """Words or letters that are said of clients."""
    if column.has_own_accounts or "own_account" in column.table.named:
        return
    codes = WORD_FIELDS["own_account"].codes
    said = set(map(is_own_by_word, column.few))
    if column.is_harmless:
        may_be_a_clients = said == {True, False}
    else:
        may_be_a_clients = False in said or set(map(codes["capacity"], column.few)) == {True, False}
    name = column.is_called(*spellings.OWN_ACCOUNT) and owner_codes(column.key)
    if may_be_a_clients or (name and False in map(codes[name], column.few)):
        yield column.may_hold("own_account", "mark clients' rows")


def level(column: Unread) -> Iterator[str]:
    if column.lacks("level") and len(column.few) > 1 and column.is_called(spellings.LEVEL):
        yield column.may_hold("level", "number the levels of one book, which would add up")


def trades_among_quotes(column: Unread) -> Iterator[str]:
    """A column like `last`, filled only where the row has no bid and no ask."""
    if column.lacks("row_type") and column.is_called(spellings.TRADE_AMONG_QUOTES):
        rows = zip(column.cells(), column.cells("bid"), column.cells("ask"), strict=True)
        unquoted = [is_blank(bid) and is_blank(ask) for own, bid, ask in rows if not is_blank(own)]
        if unquoted and all(unquoted):
            yield column.warning(
                "it may mark trades, whose rows would otherwise withdraw the quote",
                "name a column of 'quote' and 'trade' with columns={'row_type': header}",
            )


def previous_id(column: Unread) -> Iterator[str]:
    """Ids of earlier orders: each is named by one other order, and the first row names none."""
    if not column.lacks("previous_id") or column.is_harmless or "order_id" not in column.table:
        return
    own = column.cells()
    seen: set[str] = set()
    named_by: dict[str, str] = {}
    for cell, order_id in zip(own, column.cells("order_id"), strict=True):
        name, other = (str(c).strip().removesuffix(".0") for c in (order_id, cell))
        is_link = not is_blank(cell) and other not in (name, "0")
        if is_link and (other not in seen or named_by.setdefault(other, name) != name):
            return
        seen.add(name)
    if named_by and (is_blank(own[0]) or str(own[0]) == "0"):
        yield column.may_hold("previous_id", "name the order that a row replaces")


def ids_per_trader(column: Unread) -> Iterator[str]:
    """A live order's id, or a trade's, that another trader also starts on the same day."""
    table = column.table
    field = next((f for f in ("exchange_id", "order_id", "trade_id") if f in table), None)
    if not (field and column.is_called(spellings.TRADER)):
        return
    names, ids, times, days = map(column.cells, (None, field, "time", "date"))
    events, read = table.events(column.top), instant_reader(table, table.layout.tz)
    for row, before in _rows_before(column, field):
        if before is None or names[row] == names[before] or events[before] not in RESTING:
            continue
        is_named = not any(map(is_blank, (ids[row], names[row], names[before])))
        dates = {(read(times[at], days[at]) or 0) // DAY for at in (row, before)}
        if is_named and events[row] in (Event.UNSAID, Event.NEW) and len(dates) == 1:
            finding = f"{show(names[before])} and {show(names[row])} may each have their own ids"
            yield column.warning(finding, "read each one's rows as a table of its own")
            return


def amount(column: Unread) -> Iterator[str]:
    """Numbers that start at each order's size, as what remains does, or at 0, as fills do."""
    has_amounts = column.table.places.keys() & {"remaining", "filled"}
    is_other = column.is_called(spellings.HARMLESS, spellings.NOT_AN_AMOUNT, *spellings.SIZE)
    if has_amounts or is_other:
        return
    numbers = _numbers(column.cells()) or []
    sizes = _numbers(_sizes(column)) if any(numbers) else None
    if not sizes or numbers == sizes:
        return
    pairs = list(zip(numbers, sizes, strict=True))
    firsts = [pairs[row] for row, before in _rows_before(column) if before is None]
    fits = all(0 <= number <= size for number, size in pairs if size)
    if fits and not any(number for number, _ in firsts):
        if column.lacks("filled"):
            yield column.may_hold("filled", "hold what has been filled")
    elif column.lacks("remaining") and (
        (fits and all(number == size for number, size in firsts))
        or column.is_called(spellings.AMOUNT)
    ):
        yield column.may_hold("remaining", "hold what remains of an order")


def no_trade(column: Unread) -> Iterator[str]:
    """Words like ORDER or allocation among trades, or MEFF's codes for amendments and spreads."""
    codes = "w, x, r" if column.key == "tradetype" else ""
    has_trades = any(EVENTS.get(cell) is Event.FILL for cell in column.few)
    if column.few and not column.is_harmless and (has_trades or column.is_called("*type, tipo*")):
        yield from column.where(
            lambda cell: is_one_of(word_key(cell), _NO_TRADES, codes),
            "mark a row that is no trade of its own",
            _REMOVE,
        )


def no_fast_market(column: Unread) -> Iterator[str]:
    if column.few and column.key and not column.is_harmless:
        yield from column.where(EXCLUSION_KINDS.get, "mark a row that is no Fast Market", _REMOVE)


def fee(column: Unread) -> Iterator[str]:
    """Among trades, amounts under a header like `clearing fee`."""
    table = column.table
    # Where the table has no `charged`, the caller or another warning may have spoken for it.
    is_settled = "charged" not in table and (
        "charged" in table.named or column.is_called(*spellings.CHARGED)
    )
    if column.is_called(spellings.FEE_LIKE) and not (
        is_settled or column.is_called(spellings.NOT_A_FEE)
    ):
        yield from column.where(
            _amount,
            "be part of what was charged",
            "name it with columns={'charged': header}, or if the fee has several columns, read "
            "the table with charges_from too",
        )


def changes_the_euros(column: Unread) -> Iterator[str]:
    """On a statement, every column that is not known to leave the euros as they are."""
    is_currency = column.is_called("*currency, *ccy, divisa, moneda")
    for cell in column.standing:
        if word_key(cell) not in _EURO and (is_currency or word_key(cell) in _OTHER_CURRENCIES):
            remedy = f"convert the amounts to euros, or {_REMOVE}"
            yield column.warning(f"its {show(cell)} may be a currency other than the euro", remedy)
    if not (is_currency or _describes_the_trade(column) or _says_nothing_of_a_line(column)):
        yield column.warning(
            "it may change what was charged",
            "name it in `columns` (under 'amount' to add it, 'refund' to subtract it, or "
            f"'debit_credit' if it marks refunds), or {_REMOVE}",
        )


def _describes_the_trade(column: Unread) -> bool:
    """Whether it holds a side, a price, an account, a time or an id."""
    cells, name = column.standing, column.table.names[column.place]
    words = re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", name)  # so that "Paid" is no id
    if not _ID_WORDS.isdisjoint(map(fold, words)) or column.is_called(*spellings.IDS_AND_ACCOUNTS):
        return not (column.is_called(spellings.FEE_LIKE) or any(map(has_a_fraction, cells)))
    are_sides = column.is_called(*spellings.SIDE) or not any(map(is_code, cells))
    is_known = column.is_called(*spellings.TERMS_OF_A_TRADE)
    return is_known or all(map(is_time, cells)) or (are_sides and all(map(SIDES.get, cells)))


def _says_nothing_of_a_line(column: Unread) -> bool:
    """Whether it is all zeros, is a part of the total that was read, or repeats one text."""
    first, *others = column.standing or [0]
    if _amount(first) is not None:
        is_a_part = column.is_called(spellings.TRADING_FEE, spellings.CLEARING_FEE)
        is_totalled = is_a_part and is_one_of(column.table.key("amount"), spellings.TOTAL_FEE)
        return is_totalled or all(_amount(cell) == 0 for cell in column.standing)
    rows = zip(column.cells(), column.cells("contract"), strict=True)
    has_gaps = any(is_blank(cell) and not is_blank(code) for cell, code in rows)
    # A credit note may say "refund" on every row, beside amounts that look like charges.
    may_undo = any(CREDIT_MARKS.get(word) or _is_failure(word) for word in str(first).split())
    return not (others or has_gaps or may_undo)


def _amount(cell: object) -> Any:
    found = or_none(NumberReader(".").price, cell)
    return or_none(NumberReader(",").price, cell) if found is None else found


def _says_something(cell: object) -> bool:
    return FLAGS.get(cell) is not False and not is_one_of(word_key(cell), _NOTHING)


def _is_failure(cell: object) -> bool:
    return is_one_of(word_key(cell), _FAILURES) or EVENTS.get(cell) in _ENDINGS


def _sizes(column: Unread) -> Sequence[Any]:
    return column.cells("size" if "size" in column.table else "remaining")


def _rows_before(column: Unread, by: str | None = None) -> Iterator[tuple[int, int | None]]:
    """Each of the first rows, with the row before it of the same order, or with the same `by`."""
    ids = column.cells(by or ("order_id" if "order_id" in column.table else "exchange_id"))
    latest: dict[tuple[str, str], int] = {}
    for row, (code, order_id) in enumerate(zip(column.cells("contract"), ids, strict=True)):
        yield row, latest.get((str(code), str(order_id)))
        latest[str(code), str(order_id)] = row


def _numbers(cells: Sequence[Any]) -> list[float] | None:
    with suppress(TypeError, ValueError, OverflowError):
        return [0 if is_blank(c) else float(str(c).replace(",", ".")) for c in cells]
    return None
