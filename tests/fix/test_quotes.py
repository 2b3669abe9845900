"""Quotes over FIX. A tight one earns 1,440 credits an hour from 07:00 UTC, and 12,360 in a day."""

import pytest

from meffrules import STOCK_LP_2024, FixReader, RecordError, Side, explain_at, read_fix
from tests.support import BBVA, at, credits, refused, warned
from tests.support.fix import TIGHT, answer, between, encoded, live, quote_message, report

ALL_DAY = 12_360
THIRTY, HALF = "132=9.50 133=9.53 134=30 135=30", "132=9.50 133=9.53 134=15 135=15"
SANTANDER = "55=FSANU4P 132=4.00 133=4.01 134=999 135=999"
QUOTE, LARGE, SMALL = (answer("07:00:00", f"117=a 297=0 {s}") for s in (TIGHT, THIRTY, HALF))


def request(clock, tags):
    return quote_message("S", clock, tags)


def hit(clock, tags):
    """A fill of the ask, on an order id that was never placed."""
    return report(clock, f"37=7 150=F 39=1 40= {tags}")


def placed(clock, tags, ids=(7, 8)):
    """A quote's two sides, as execution reports."""
    return report(clock, f"37={ids[0]} 54=1 44=9.50 {tags}") + report(clock, f"37={ids[1]} {tags}")


def earned(log, **options):
    """The same whole and on a live connection."""
    whole = credits(read_fix(log, **options))
    assert live(log, **options)[0].credits == whole
    return whole


@pytest.mark.parametrize(
    ("statuses", "expected"),
    [
        ("0 12 13 16 18 8 10 19 20 21", ALL_DAY),
        ("1 2 3 4 5 6 7 9 11 14 15 17 22 23", 1440),
    ],
)
def test_each_status_of_the_standard(statuses, expected):
    for status in statuses.split():
        assert earned(QUOTE + answer("08:00:00", f"117=a 297={status}")) == expected, status


STORIES = {
    "a request alone changes nothing": (
        QUOTE + request("08:00:00", "117=b 132=9.00 134=1") + answer("09:00:00", "117=b 297=5"),
        2880,
    ),
    "the first stands while the second is pending": (
        QUOTE + answer("08:00:00", "117=b 297=10") + answer("09:00:00", "117=b 297=5"),
        2880,
    ),
    "the symbol is only in the request": (
        request("07:00:00", f"117=a {TIGHT}") + answer("07:00:00", "117=a 297=0 55="),
        ALL_DAY,
    ),
    "the answer's sizes win": (
        request("07:00:00", f"117=a {TIGHT}") + answer("07:00:00", "117=a 297=0 135=24"),
        0,
    ),
    "the request is stamped after its answer": (
        request("07:00:00.400", f"117=a {TIGHT}") + answer("07:00:00", "117=a 297=0"),
        ALL_DAY,
    ),
    "one id for every quote, with all the requests first": (
        request("07:00:00", f"117=a {TIGHT}")
        + request("08:00:00", f"117=a {HALF}")
        + answer("07:00:00", "117=a 297=0")
        + answer("08:00:00", "117=a 297=0"),
        1440,
    ),
    "one id for two contracts": (
        request("07:00:00", f"117=a {TIGHT}")
        + request("07:00:00", "117=a 55=FSANU4P 132=1 134=1")
        + answer("07:00:00", "117=a 297=0 55=FSANU4P")
        + answer("07:00:00", "117=a 297=0"),
        ALL_DAY,
    ),
    "a side of size 0 is absent": (
        QUOTE + answer("08:00:00", f"117=b 297=0 {TIGHT} 133=0 135=0"),
        1440,
    ),
    "new prices keep what a fill left": (
        LARGE
        + hit("08:00:00", "32=6 151=24")
        + answer("09:00:00", "117=b 297=0 132=9.51 133=9.53"),
        1440,
    ),
    "new prices keep the sizes": (
        QUOTE + answer("08:00:00", "117=b 297=0 132=9.50 133=9.55"),
        1440 + 5460,
    ),
    "a status does not put back what a fill took": (
        request("07:00:00", f"117=a {THIRTY}")
        + answer("07:00:00", "117=a 297=0")
        + hit("08:00:00", "32=6 151=24")
        + answer("09:00:00", "117=a 297=16"),
        1440,
    ),
    "fills with no LeavesQty add up": (
        LARGE + hit("08:00:00", "32=5 151=") + hit("09:00:00", "32=1 151="),
        2880,
    ),
    "a repeated fill counts once": (LARGE + hit("08:00:00", "17=1 32=5 151=") * 2, ALL_DAY),
    "a side that is filled leaves": (QUOTE + hit("08:00:00", "39=2 32=25 151=0"), 1440),
    "a hit side ends with its quote": (
        LARGE + hit("08:00:00", "32=5 151=25") + answer("09:00:00", "117=b 297=0 132=9.50 134=25"),
        2880,
    ),
    "a fill after the quote has gone does not rest": (
        LARGE + answer("08:00:00", "117=b 297=0 132=9.50 134=25") + hit("08:00:00", "32=5 151=25"),
        1440,
    ),
    "a fill of the last quote leaves the new one alone": (
        QUOTE + answer("08:00:00", f"117=b 297=0 {TIGHT}") + hit("08:00:00", "117=a 32=5 151=20"),
        ALL_DAY,
    ),
    "a fill may come before the acceptance": (
        request("07:00:00", f"117=a {TIGHT}")
        + answer("07:00:00", "117=a 297=10")
        + hit("07:00:00", "117=a 32=5 151=20")
        + answer("07:00:00", "117=a 297=0"),
        0,
    ),
    "such a fill may be known only by its price": (
        answer("07:00:00", f"117=a 297=0 {THIRTY} 133=9.60")
        + hit("08:00:00", "32=5 151=20")
        + answer("08:00:00", f"117=b 297=0 {TIGHT}"),
        0,
    ),
    "a hit side is cancelled by its order id": (
        LARGE + hit("08:00:00", "32=5 151=25") + hit("09:00:00", "150=4 39=4"),
        2880,
    ),
    "the last quote's side is cancelled after the new quote": (
        LARGE
        + hit("08:00:00", "32=5 151=25")
        + answer("09:00:00", f"117=b 297=0 {TIGHT}")
        + hit("09:00:00", "150=4 39=4"),
        ALL_DAY,
    ),
    "an immediate order's fill is not the quote's": (
        QUOTE + hit("08:00:00", "59=3 39=2 32=5 151=0"),
        ALL_DAY,
    ),
    "the last quote's end comes after the new quote": (
        QUOTE + answer("08:00:00", f"117=b 297=0 {TIGHT}") + answer("08:00:00", "117=a 297=17"),
        ALL_DAY,
    ),
    "a stale status does not bring a quote back": (
        QUOTE + answer("08:00:00", "117=a 297=17") + answer("08:00:01", f"117=a 297=16 {TIGHT}"),
        1440,
    ),
    "an end names only the quote's id": (QUOTE + answer("08:00:00", "117=a 297=7 55="), 1440),
    "a cancel is accepted": (
        QUOTE
        + quote_message("Z", "08:00:00", "117=z 298=1")
        + answer("08:00:00", "117=z 297=0 55="),
        1440,
    ),
    "an end has FIX's placeholder for a symbol": (
        QUOTE + answer("08:00:00", "117=a 297=17 55=[N/A]"),
        1440,
    ),
    "an accepted cancel repeats the prices": (
        QUOTE
        + quote_message("Z", "08:00:00", "117=z 298=1")
        + answer("08:00:00", f"117=z 297=0 {TIGHT}"),
        1440,
    ),
    "an accepted cancel, without its request": (
        QUOTE + answer("08:00:00", "117=a 297=0 298=1"),
        1440,
    ),
    "a cancel and then a quote share an id, and await their answers together": (
        QUOTE
        + quote_message("Z", "08:00:00", "117=a 298=1")
        + request("08:00:00", f"117=a {TIGHT}")
        + answer("08:00:00", "117=a 297=0") * 2,
        ALL_DAY,
    ),
    "a fill with its own ClOrdID and price is an order's": (
        QUOTE + hit("08:00:00", "11=hedge 44=9.40 39=2 32=3 151=0") + answer("09:00:00", "297=4"),
        2880,
    ),
    "a client's fill is not the member's quote's": (
        QUOTE + hit("08:00:00", "528=A 39=2 32=3 151=0"),
        ALL_DAY,
    ),
    "a fill at the last quote's price leaves the new one alone": (
        QUOTE
        + answer("08:00:00", f"117=b 297=0 {TIGHT} 133=9.52")
        + hit("08:00:00", "39=2 32=25 151=0"),
        ALL_DAY,
    ),
    "a drop copy repeats a fill after the next quote": (
        QUOTE
        + hit("08:00:00", "17=1 880=M 39=2 32=25 151=0")
        + answer("08:00:00", f"117=b 297=0 {TIGHT}")
        + between(b"EX", b"DC", hit("08:00:00", "17=9 880=M 39=2 32=25 151=0")),
        ALL_DAY,
    ),
    "the first quote is filled before its acceptance": (
        hit("07:00:00", "39=2 32=25 151=0") + QUOTE,
        0,
    ),
    "the first quote is partly filled before its acceptance": (
        hit("07:00:00", "32=5 151=25") + LARGE + answer("08:00:00", "117=b 297=0 132=9.50 134=25"),
        1440,
    ),
    "orders under the quote's id as ClOrdID come before the acceptance": (
        placed("07:00:00", "11=a 151=15") + answer("07:00:00", f"117=a 297=0 {HALF}"),
        0,
    ),
    "a cancel is rejected": (
        QUOTE + quote_message("Z", "08:00:00", "117=z 298=1") + answer("08:00:00", "117=z 297=5"),
        ALL_DAY,
    ),
    "an indicative quote cannot be traded": (answer("07:00:00", f"117=a 297=0 537=0 {TIGHT}"), 0),
    "a quote and an order add up": (
        answer("07:00:00", f"117=a 297=0 {HALF}") + placed("08:00:00", "11=x 151=10"),
        ALL_DAY - 1440,
    ),
    "two connections add up, and one cannot cancel the other's": (
        answer("07:00:00", f"117=a 297=0 {HALF}")
        + between(b"EX", b"U2", answer("07:00:00", f"117=b 297=0 {HALF}"))
        + between(b"EX", b"U3", answer("08:00:00", "297=4"))
        + between(b"EX", b"U2", answer("09:00:00", "297=4")),
        2880,
    ),
    "a drop copy's fill is the quote's": (
        LARGE
        + between(b"EX", b"DC", hit("08:00:00", "32=5 151=25"))
        + answer("09:00:00", "117=b 297=0 132=9.50 134=25"),
        2880,
    ),
    "orders that come before the acceptance are the record": (
        placed("07:00:00", "117=a 151=15") + answer("07:00:00", f"117=a 297=0 {HALF}"),
        0,
    ),
    "orders under the quote's id as ClOrdID are the record": (
        answer("07:00:00", f"117=a 297=0 {HALF}") + placed("07:00:00", "11=a 151=15"),
        0,
    ),
    "a quote's end ends its orders": (
        QUOTE + placed("07:00:00", "117=a") + answer("08:00:00", "117=a 297=1"),
        1440,
    ),
    "a quote's orders are replaced after the acceptance": (
        answer("07:00:00", f"117=a 297=0 {HALF} 133=9.60")
        + report("07:00:00", "117=a 44=9.60 151=15")
        + answer("08:00:00", f"117=b 297=0 {THIRTY} 135=15")
        + report("08:00:00", "150=5 151=15")
        + report("09:00:00", "150=5 151=25"),
        ALL_DAY - 2880,
    ),
    "orders whose quote was never seen accepted end with it": (
        placed("07:00:00", "117=a") + answer("08:00:00", "117=a 297=17"),
        1440,
    ),
    "and with a cancel of all quotes": (
        placed("07:00:00", "117=a") + answer("08:00:00", "297=4"),
        1440,
    ),
    "the next quote's orders replace the last one's at the same price": (
        SMALL
        + placed("07:00:00", "117=a 151=15")
        + answer("08:00:00", f"117=b 297=0 {HALF}")
        + placed("08:00:00", "117=b 151=15", ids=(9, 10)),
        0,
    ),
    "a side keeps its order id, and its total starts again with each quote": (
        LARGE
        + hit("08:00:00", "32=2 14=2 151=28")
        + answer("09:00:00", f"117=b 297=0 {THIRTY}")
        + hit("10:00:00", "32=5 14=5 151=25"),
        ALL_DAY,
    ),
    "each day starts with no quote": (
        answer("07:00:00", f"117=a 297=0 {TIGHT} 60=20240628-07:00:00")
        + answer("08:00:00", "297=4"),
        0,
    ),
}


@pytest.mark.parametrize(("log", "expected"), STORIES.values(), ids=STORIES)
def test_what_rests(log, expected):
    today = [update for update in read_fix(log).updates if update.time >= at("00:00")]
    assert credits(today) == expected
    assert FixReader().feed(log) == list(read_fix(log).updates)


@pytest.mark.parametrize(
    ("tags", "ended"),
    [
        ("297=1", {BBVA}),
        ("297=2 167=OPT", set()),
        ("297=2 167=FUT", {BBVA, "FBBVZ4P", "FSANU4P"}),
        ("297=3", {BBVA, "FBBVZ4P"}),
        ("297=3 55= 311=SAN", {"FSANU4P"}),
        ("297=4 55=[N/A]", {BBVA, "FBBVZ4P", "FSANU4P"}),
        ("297=17 298=4 55=", {BBVA, "FBBVZ4P", "FSANU4P"}),
    ],
)
def test_what_a_cancellation_covers(tags, ended):
    quotes = [answer("07:00:00", f"297=0 {TIGHT} {more}") for more in ("", "55=FBBVZ4P", SANTANDER)]
    log = read_fix([*quotes, answer("08:00:00", tags)])
    assert {update.contract.code for update in log.updates if not update.size} == ended


def test_a_clients_quote_cancels_the_members_and_counts_for_nothing():
    log = b"".join(
        answer(f"{hour:02}:00:00", f"117={hour} 297=0 1={account} {THIRTY}")
        for hour, account in ((7, "P"), (8, "C"), (9, "Q"))
    )
    log += hit("08:30:00", "32=1 151=29") + hit("09:30:00", "37=8 32=2 151=28")
    read = read_fix(log, own_accounts=["P", "Q"])
    assert credits(read) == ALL_DAY - 1440
    assert [(trade.quantity, trade.own_account) for trade in read.trades] == [(1, False), (2, True)]


def test_a_quote_needs_an_account_where_own_accounts_decide():
    with refused("line 1, tag 1", "missing"):
        read_fix(QUOTE, own_accounts=["P"])
    with warned("own_accounts", "all are clients'"):
        assert credits(read_fix(answer("07:00:00", f"297=0 1=C {TIGHT}"), own_accounts=["P"])) == 0


def test_trades_explanations_and_the_summary():
    log = read_fix(
        request("07:00:00", f"117=a {THIRTY}")
        + answer("07:00:00", "117=a 297=10")
        + answer("07:00:00", "117=a 297=0")
        + hit("08:00:00", "17=E 880=M 32=6 14=6 151=24")
        + answer("09:00:00", "117=a 297=1")
    )
    (trade,) = log.trades
    assert (trade.trade_id, trade.match_id, trade.order_id, trade.side) == (
        "E",
        "M",
        "7",
        Side.SELL,
    )
    assert "24" in str(explain_at(STOCK_LP_2024, BBVA, at("10:30"), log))
    assert {update.order_id for update in log.updates} == {"EX-US quote bid", "EX-US quote ask"}
    assert log.summary.effects == {
        "changed nothing: a quote is pending, or was queried": 1,
        "changed nothing: the member's own requests": 1,
        "ended a quote": 1,
        "filled an order": 1,
        "placed a quote": 1,
    }


def test_a_resent_acceptance_does_not_put_back_what_a_fill_took():
    accepted = f"117=a 297=0 55={BBVA} {TIGHT} 60=20240701-07:00:00"
    log = encoded("AI", accepted, number=1) + report("07:00:00", "150=F 32=5 151=20", number=2)
    assert earned(log + encoded("AI", f"43=Y {accepted}", number=1)) == 0


SECOND = f"117=b 297=0 55={BBVA} {TIGHT} 60=20240701-08:00:00"


@pytest.mark.parametrize(
    ("log", "words", "expected"),
    [
        (QUOTE + encoded("AI", f"{SECOND} 39=0 39=8"), "two sides differently", 1440),
        (
            QUOTE
            + request("08:00:00", f"117=b {TIGHT}")
            + answer("08:00:00", "117=b 297=0 132=9.5"),
            "two sides differently",
            1440,
        ),
        (QUOTE + answer("08:00:00", "117=b 297=0"), "no message gives", 1440),
        (answer("07:00:00", "117=a 297=0 132=9.50 133=9.53"), "no message gives", 0),
        (QUOTE + answer("08:00:00", "117=z 297=1 55="), "named no contract", ALL_DAY),
        (request("07:00:00", f"117=a {TIGHT}") + hit("08:00:00", "117=a 32=5"), "no answer", 0),
        (
            hit("07:01:00", "32=5") + hit("07:02:00", "37=8 54=1 44=9.50 32=5"),
            "known only by its fills",
            12_312,
        ),
        (QUOTE + request("08:00:00", f"117=b {HALF} 55=FBBVZ4P"), "FBBVZ4P", ALL_DAY),
        (
            request("07:00:00", f"117=a {TIGHT}") + QUOTE + request("08:00:00", f"117=b {HALF}"),
            "left standing",
            ALL_DAY,
        ),
        (QUOTE + answer("08:00:00", "117=a 297=1 55=BBVA"), "unknown symbols", ALL_DAY),
        (SMALL + placed("07:00:00", "151=15"), "Both were counted", ALL_DAY),
        (SMALL + placed("07:00:00", "11=a-1 151=15"), "Both were counted", ALL_DAY),
        (placed("07:00:00", "151=15") + SMALL, "Both were counted", ALL_DAY),
        (SMALL + between(b"EX", b"DC", SMALL), "Both were counted", ALL_DAY),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else value,
)
def test_what_cannot_be_known_draws_a_warning(log, words, expected):
    with warned(words) as caught:
        assert credits(read_fix(log)) == expected
    assert len(caught) == 1


def test_sides_that_agree_need_no_warning():
    assert earned(QUOTE + encoded("AI", f"{SECOND} 39=0 39=0")) == ALL_DAY
    assert earned(QUOTE + encoded("AI", f"{SECOND} 39=8 39=8")) == 1440


@pytest.mark.parametrize(
    ("tags", "tag"),
    [
        ("133=9.531", 133),
        ("134=2.5", 134),
        ("297=99", 297),
        ("297=", 297),
        ("60=", 60),
    ],
)
def test_a_refusal_has_the_line_and_tag_and_leaves_the_quote_standing(tags, tag):
    log, reader = QUOTE + b"\n" + answer("08:00:00", f"117=b 297=0 {TIGHT} {tags}"), FixReader()
    with refused(f"line 2, tag {tag}", kind=RecordError):
        read_fix(log)
    with refused(f"line 2, tag {tag}"):
        reader.feed(log)
    assert credits(reader.feed(b"")) == ALL_DAY


def test_a_quote_in_an_unknown_symbol_is_counted_if_it_is_skipped_or_rejected():
    rejected, accepted = (answer("08:00:00", f"297={status} 55=X {TIGHT}") for status in (5, 0))
    for log in (read_fix(QUOTE + rejected), read_fix(QUOTE + accepted, skip_unknown=True)):
        assert (credits(log), log.summary.effects["left out"]) == (ALL_DAY, 1)


def test_an_accepted_quote_in_an_unknown_symbol_warns_and_loses_no_other():
    with warned("unknown symbols were left out", "line 1", "'X'", "skip_unknown=True"):
        log = read_fix(QUOTE + answer("08:00:00", f"297=0 55=X {TIGHT}"))
    assert (credits(log), log.summary.effects["left out"]) == (ALL_DAY, 1)


@pytest.mark.parametrize(
    "log",
    [
        QUOTE + answer("07:59:59", f"117=a 297=16 {TIGHT}") + answer("07:59:58", "117=a 297=17"),
        QUOTE
        + answer("08:00:00", f"117=b 297=0 {TIGHT} 133=9.52")
        + hit("07:59:59.9", "44=9.52 39=2 32=25 151=0"),
        placed("07:00:00", "")
        + report("07:59:59", "37=8 150=5")
        + report("07:59:58", "37=8 150=4"),
    ],
    ids=["a quote's end", "a fill of the new quote", "an order's end"],
)
def test_an_end_counts_though_it_is_stamped_before_the_report_that_it_follows(log):
    assert earned(log) == 1440


def test_a_late_answer_on_a_live_connection():
    log = answer("08:00:00", "117=b 297=0 132=9.50 134=25") + QUOTE
    assert credits(read_fix(log)) == 1440
    with warned("too late"):
        assert live(log)[0].credits == 0
