"""Several traders of one member. A quote of 15 lots earns nothing alone, and two earn together."""

import pytest

from meffrules import FixReader, read_fix
from tests.support import credits, warned
from tests.support.fix import ASK, BID, TIGHT, answer, encoded, live, quote_message, report, session

ALL_DAY = 12_360
HALF = "132=9.50 133=9.53 134=15 135=15"
BOTH = b"".join(answer("07:00:00", f"57={who} 117=1 297=0 {HALF}") for who in "AB")


def hit(who, clock="08:00:00", more=""):
    """Three lots of an ask of 15. One such fill leaves 27 in all, and two leave 24."""
    return report(clock, f"57={who} 37=7 11=1 17=1 150=F 39=1 32=3 14=3 151=12 {more}")


def lots_asked(log):
    """The lots that rest on the ask at a log's end."""
    return sum({u.order_id: u.size for u in read_fix(log).updates if u.side != "buy"}.values())


def after_a_cancels_half(log):
    """The lots that B's ask has once A has left."""
    return lots_asked(log + answer("09:00:00", "57=A 297=4"))


@pytest.mark.parametrize(("first", "second"), [("COPY", "A"), ("A", "COPY")])
def test_a_traders_own_report_says_whose_quote_was_hit(first, second):
    assert after_a_cancels_half(BOTH + hit(first) + hit(second)) == 15
    swapped = hit(first.replace("A", "B")) + hit(second.replace("A", "B"))
    assert after_a_cancels_half(BOTH + swapped) == 12
    assert len(read_fix(BOTH + swapped).trades) == 1
    assert credits(read_fix(BOTH + swapped)) == live(BOTH + swapped)[0].credits == ALL_DAY


@pytest.mark.parametrize("last_told", [("COPY", "A"), ("A", "COPY"), ("COPY",)])
def test_a_fill_after_a_bust_is_no_copy_of_the_busted_one(last_told):
    def told(traders, clock, tags):
        return b"".join(report(clock, f"57={who} {tags.format(who)}") for who in traders)

    fill = "150=F 32=5 14=5 151=20"
    log = (
        told("A", "07:00:00", "17=1")
        + told(("A", "COPY"), "08:00:00", "17={0}2 " + fill)
        + told(("A", "COPY"), "09:00:00", "17={0}3 19={0}2 150=H 32=5 14=0")
        + told(last_told, "10:00:00", "17={0}4 " + fill)
    )
    assert [(trade.time.hour, trade.quantity) for trade in read_fix(log).trades] == [(10, 5)]


def test_a_copy_that_comes_first_trades_on_a_side_whose_id_is_used_again():
    log = b"".join(
        answer(f"{hour}:00:00", f"57=A 117={hour} 297=0 {HALF}")
        + b"".join(hit(who, f"{hour}:30:00", f"11={hour} 17={hour}") for who in traders)
        for hour, traders in (("10", ("A", "COPY")), ("11", ("COPY", "A")))
    )
    assert [trade.quantity for trade in read_fix(log).trades] == [3, 3]


def test_two_quotes_on_one_side_warn_if_they_are_one_traders():
    both = report("07:00:00", "117=Q1") + report("08:00:00", "37=3 117=Q2 44=9.54")
    assert read_fix(both).summary.warnings == ()  # it may be a drop copy
    both = quote_message("S", "07:00:00", f"117=Q1 {TIGHT}") + both
    with warned("another QuoteID", "the order '2'"):
        read_fix(both)
    assert read_fix(both + report("08:00:00", "150=4 117=Q1")).summary.warnings == ()


def test_an_order_filled_down_to_a_quotes_size_is_not_its_side():
    log = answer("07:00:00", f"117=1 297=0 {TIGHT}") + report("07:00:00", "11=1 151=50")
    assert lots_asked(log + report("07:00:01", "11=1 150=F 32=25")) == 50


def test_a_copy_alone_warns_if_it_fits_two_quotes_alike():
    with warned("several traders' quotes"):
        assert credits(read_fix(BOTH + hit("COPY"))) == ALL_DAY


@pytest.mark.parametrize(
    ("asked", "answered"), [("50=A", "57=A"), ("50=A", ""), ("", "57=A"), ("115=A", "128=A")]
)
def test_a_request_is_found_though_only_one_direction_names_its_trader(asked, answered):
    log = quote_message("S", "07:00:00", f"{asked} 117=1 {TIGHT}")
    assert credits(read_fix(log + answer("07:00:00", f"{answered} 117=1 297=0"))) == ALL_DAY


def test_each_trader_is_answered_for_its_own_request():
    log = quote_message("S", "07:00:00", f"50=A 117=1 {TIGHT}")
    log += quote_message("S", "07:00:00", "50=B 117=1 132=9.00 134=1")
    log += answer("07:00:00", "57=B 117=1 297=0") + answer("07:00:00", "57=A 117=1 297=0")
    assert credits(read_fix(log + answer("08:00:00", "57=B 297=4"))) == ALL_DAY


def test_a_copy_under_its_own_execution_ids_changes_nothing():
    steps = ["151=30", "150=5 151=28", "150=F 32=5 14=5 151=23"]
    own, copy = (
        [report("07:00:00", f"57={who} 17={who}{n} {tags}") for n, tags in enumerate(steps)]
        for who in ("A", "COPY")
    )
    alone = read_fix([BID, *own])
    for log in (read_fix([BID, *own, *copy]), read_fix([BID, *copy, *own])):
        assert (log.updates, [t.quantity for t in log.trades]) == (alone.updates, [5])


def test_a_copied_rejection_does_not_end_another_traders_order_of_that_name():
    placed = [report("07:00:00", f"57={who} 17=1 11=1") for who in ("A", "COPY")]
    rejected = [
        report("08:00:00", f"57={who} 17=2 37=NONE 11=1 150=8 39=8") for who in ("COPY", "B")
    ]
    assert credits(read_fix([BID, *placed, *rejected])) == ALL_DAY


def test_only_the_trader_who_logs_out_is_in_doubt():
    logons = b"".join(session("A", "06:59:00", f"57={who}") for who in "AB")
    quoted = logons + answer("07:00:00", f"57=A 117=1 297=0 {TIGHT}")
    assert read_fix(quoted + session("5", "08:00:00", "57=B")).summary.warnings == ()
    with warned("it logs out", "EX-US-A quote bid"):
        read_fix(quoted + session("5", "08:00:00", "57=A"))


def test_traders_with_no_logon_of_their_own_share_the_numbers():
    log = encoded("A", "57=GATE", number=1)
    log += b"".join(
        report("07:00:00", f"57={who} 37={n}", number=n) for n, who in ((2, "A"), (3, "B"))
    )
    assert read_fix(log).summary.warnings == ()


def test_a_live_reader_warns_of_a_dropped_line_at_the_next_logon():
    reader = FixReader()
    reader.feed(session("A", "06:59:00", "108=30") + BID + ASK + session("0", "07:00:30"))
    with warned("heartbeats stop", "T09:00:30"):
        reader.feed(session("A", "09:00:00", "108=30"))


@pytest.mark.parametrize(
    ("log", "words", "remedy"),
    [
        (BID + report("07:00:00", "126=20240701-08:00:00"), "ExpireTime", [62, 126]),
        (answer("07:00:00", f"297=0 {TIGHT} 62=20240701-08:00:00"), "10,920 credits", [62, 126]),
        (
            BID
            + report("07:00:00", "52=20240701-05:00:00")
            + report("09:00:00", "52=20240701-07:00:00"),
            "not in UTC",
            [52],
        ),
    ],
    ids=["order", "quote", "clock"],
)
def test_times_that_true_records_never_show(log, words, remedy):
    with warned(words) as caught:
        assert credits(read_fix(log)) == ALL_DAY
    assert (len(caught), credits(read_fix(log, ignore=remedy))) == (1, ALL_DAY)


def test_an_expiry_that_is_reported_in_time_or_replaced_draws_no_warning():
    until = "20240701-08:00:00"
    order = BID + report("07:00:00", f"126={until}") + report("08:00:00", "150=C")
    quote = answer("07:00:00", f"297=0 {TIGHT} 62={until}") + answer("07:30:00", f"297=0 {TIGHT}")
    assert [credits(read_fix(log)) for log in (order, quote)] == [1440, ALL_DAY]


def test_a_reset_that_is_no_gap_fill_loses_what_it_skips():
    with warned("gaps of 7 messages"):
        read_fix(encoded("A", number=1) + encoded("4", "36=10", number=2) + encoded("0", number=10))


@pytest.mark.parametrize("told", [("B", "COPY"), ("COPY", "B")])
@pytest.mark.parametrize("is_quote_first", [True, False])
def test_a_copy_of_an_order_with_a_quotes_id_and_terms_is_not_its_side(told, is_quote_first):
    quote = answer("07:00:00", f"57=A 117=1 297=0 {TIGHT}")
    order = quote_message("D", "07:00:00", "50=B 11=1 54=2 44=9.53 38=25")
    order += b"".join(report("07:00:00", f"57={who} 11=1 17=1") for who in told)
    assert lots_asked(quote + order if is_quote_first else order + quote) == 50


def test_an_order_id_that_equals_its_client_id_does_not_make_tag_41_an_order_id():
    log = (
        report("07:00:00", "57=A 37=1 11=7")
        + report("07:00:00", "57=B 37=2 11=1")
        + report("08:00:00", "57=B 37=2 11=2 41=1 150=5 151=10")
        + report("09:00:00", "57=COPY 37=2 11=2 41=1 150=4")
    )
    assert {u.order_id: u.size for u in read_fix(log).updates} == {"1": 25, "2": 0}


def test_a_copys_fill_before_two_acceptances_takes_from_one_quote():
    log = hit("COPY", "07:00:00") + BOTH + hit("B", "07:00:00")
    assert lots_asked(log) == 27
    assert after_a_cancels_half(log) == 12


def test_a_resent_placing_of_an_ended_side_leaves_the_next_quote_alone():
    def placed(name, more=""):
        return report("07:00:00", f"57=A 37={name} 117={name} 17={name} {more}")

    log = (
        answer("07:00:00", f"57=A 117=1 297=0 {TIGHT}")
        + placed(1)
        + report("07:00:00", "57=A 37=1 117=1 17=9 150=4")
        + answer("07:00:00", f"57=A 117=2 297=0 {TIGHT}")
        + placed(2)
        + placed(1, "43=Y")
    )
    assert lots_asked(log) == 25


def test_a_copy_that_is_read_first_gives_no_fill_to_another_traders_order():
    """A's order and B's quote both have the id 1, and the quote's ask is filled at once."""

    def told(a, b):
        return (
            report("07:00:00", f"57={a} 37=1 11=1 17=1 150=0 54=1 44=9.40 151=5"),
            report("07:30:00", f"57={b} 37=3 117=1 17=2 150=0 54=2 44=9.53 151=15")
            + report("07:30:00", f"57={b} 37=3 11=1 17=3 150=F 39=2 54=2 32=15 14=15 151=0"),
        )

    order, side = told("A", "B")
    own = order + answer("07:30:00", f"57=B 117=1 297=0 {HALF}") + side
    assert lots_asked(b"".join(told("COPY", "COPY")) + own) == lots_asked(own) == 0


def test_a_side_that_only_a_copy_reports_replaces_the_last_one_at_its_price():
    def quoted(clock, number):
        side = f"57=COPY 37={number} 117={number} 17={number} 150=0 54=2 44=9.53 151=15"
        return answer(clock, f"57=A 117={number} 297=0 {HALF}") + report(clock, side)

    log = quoted("07:00:00", 1) + quoted("08:00:00", 2)
    assert lots_asked(log) == 15
    assert lots_asked(log + answer("09:00:00", "57=A 297=4")) == 0


def test_a_resent_report_with_no_execution_id_changes_nothing():
    placed, moved = ("07:00:00", "151=25"), ("07:00:00", "150=5 151=10")
    log = report(*placed, number=1) + report(*moved, number=2)
    assert lots_asked(log + report("07:00:00", "151=25 43=Y", number=1)) == 10


def test_an_acknowledgement_just_after_the_first_fill_puts_no_lots_back():
    fill = report("07:00:00", "17=2 150=F 39=1 32=5 14=5 151=20")
    assert lots_asked(fill + report("07:00:01", "17=1 14=0 151=25")) == 20


@pytest.mark.parametrize(("first", "second"), [("COPY", "A"), ("A", "COPY")])
def test_a_fill_that_empties_a_side_takes_nothing_from_the_next_quote(first, second):
    lifted = (
        report("08:00:01.100", f"57={who} 37=7 17=1 150=F 39=2 32=25 14=25 151=0")
        for who in (first, second)
    )
    log = answer("07:00:00", f"57=A 117=1 297=0 {TIGHT}") + b"".join(lifted)
    log += answer("08:00:01.150", f"57=A 117=2 297=0 {TIGHT}")
    assert credits(read_fix(log)) == live(log)[0].credits == ALL_DAY


def test_with_no_logon_one_traders_numbers_do_not_reorder_anothers_reports():
    others = (report("07:00:00", f"57=B 37=b{n} 54=1 44=9.00", number=n) for n in (2, 10, 50))
    moved = [
        report("08:00:00", f"57=A 150=5 151={lots}", number=n) for n, lots in ((10, 5), (11, 7))
    ]
    assert lots_asked(b"".join([*others, report("07:00:00", "57=A", number=2), *moved])) == 7


def test_a_quote_that_is_answered_to_a_trader_who_sent_none_may_be_a_copy():
    asked = quote_message("S", "07:00:00", f"50=A 117=1 {HALF}")
    with warned("may be a copy"):
        read_fix(asked + BOTH)


@pytest.mark.parametrize(("price", "left"), [("9.60", 25), ("9.53", 0)])
def test_a_rejection_at_another_price_is_of_a_second_order_under_the_id(price, left):
    rejection = report("08:00:00", f"37=NONE 11=1 150=8 39=8 44={price} 151=0")
    assert lots_asked(report("07:00:00", "11=1") + rejection) == left


def test_a_sides_total_may_start_again_within_one_timestamp():
    def filled(lots):
        return report("08:00:00", f"37=7 17={lots} 150=F 39=1 32={lots} 14={lots} 151={25 - lots}")

    quoted = (answer(at, f"117={at} 297=0 {TIGHT}") for at in ("07:00:00", "08:00:00"))
    log = next(quoted) + filled(5) + next(quoted) + filled(1)
    assert [trade.quantity for trade in read_fix(log).trades] == [5, 1]
    assert lots_asked(log) == 24
