"""Orders do not affect each other, and the way in which they were recorded does not matter.

The truth is that of the generator's own exchange. The other properties compare two readings.
"""

import warnings
from unittest import mock

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from meffrules import DIVIDEND_MM, STOCK_LP_2024, MeffWarning, Trade, read_fix, score_session
from meffrules import testing as mt
from meffrules.intake.fix import log as whole_logs
from meffrules.testing import fix_sessions
from tests.support import DAY
from tests.support.readings import added, facts, only, read

MEMBERS = {
    "one trader": {"traders": 1, "quotes": True},
    "three traders' orders": {"traders": 3},
    "two traders' quotes": {"traders": 2, "quotes": True},
    "three days": {"traders": 1, "quotes": True, "days": 3},
    "two traders for two days": {"traders": 2, "quotes": True, "days": 2},
    "no named trader": {"quotes": True},
}
SEVERAL_TRADERS = [name for name, options in MEMBERS.items() if options.get("traders", 1) > 1]
PROGRAMS = st.sampled_from([STOCK_LP_2024, DIVIDEND_MM])
FORMS = st.fixed_dictionaries(
    {
        "version": st.sampled_from(["4.4", "4.2", "5.0SP2"]),
        "sides_as_orders": st.booleans(),
        "terse": st.booleans(),
        "quote_ids_in_tag_11": st.booleans(),
    }
)
QUICK = settings(max_examples=60, suppress_health_check=[HealthCheck.too_slow])


def members(names=MEMBERS):
    return pytest.mark.parametrize("member", names)


def history_of(member, data, program=STOCK_LP_2024):
    return data.draw(mt.order_histories(program, DAY, **MEMBERS[member]), label="history")


def written(history, version, quote_ids_in_tag_11, as_copy=False, **form):
    """A log in one given form, so that a history and its parts can be written alike."""
    bodies = history.bodies(version, **form)
    if quote_ids_in_tag_11:
        bodies = fix_sessions.with_quote_ids_as_client_ids(bodies)
    if as_copy:
        bodies = [tags | {"57": "COPY"} for tags in bodies if tags["35"] == "8"]
    messages = fix_sessions.numbered(fix_sessions.with_logons(bodies))
    return b"".join(fix_sessions.encoded(version, messages))


def with_late_fills(history):
    """Report each fill of several lots as two, of which the first comes after the second."""
    reports, places = [], [0]
    for report in history.reports:
        reports.append(report)
        if report.event == "fill" and report.last_size > 1:
            rest = report.last_size - 1
            amounts = {"filled": report.filled - rest, "remaining": report.remaining + rest}
            late = report._replace(exec_id=f"{report.exec_id}000", last_size=1, **amounts)
            reports[-1:] = report._replace(last_size=rest), late
        places.append(len(reports))
    quotes = tuple(quote._replace(place=places[quote.place]) for quote in history.quotes)
    return mt.OrderHistory(history.day, tuple(reports), (), (), quotes)


def reader(data):
    """Reads the facts of any history, always from a table or always from one form of FIX."""
    form = data.draw(FORMS | st.none(), label="form of FIX, or None for a table")
    return lambda h: read(written(h, **form) if form else h.rows(), h)[0]


def each_traders(history):
    names = sorted({report.trader for report in history.reports})
    return [only(history, lambda record, name=name: record.trader == name) for name in names]


def needless(warned, history):
    """All warnings but the one that a good-till-cancel order draws at the close."""
    may_stay = any(report.time_in_force == "gtc" for report in history.reports)
    return [text for text in warned if not (may_stay and "good-till-cancel" in text)]


@members()
@QUICK
@given(st.data())
def test_a_table_gives_the_truth(member, data):
    history = history_of(member, data)
    found, warned = read(history.rows(), history)
    assert found == facts(history.updates, history.trades)
    assert needless(warned, history) == []


@members(["one trader", "three days"])
@QUICK
@given(st.data())
def test_running_totals_alone_give_the_fills(member, data):
    history = only(history_of(member, data), lambda r: r.event not in ("busted", "corrected"))
    unsaid = ("last_size", "remaining", "exec_id", "ref_id")
    rows = [{name: row[name] for name in row if name not in unsaid} for row in history.rows()]
    fills = {report for report in history.reports if report.event == "fill"}
    made = [
        Trade(r.time, r.contract, r.last_size, r.account in history.own_accounts) for r in fills
    ]
    assert read(rows, history)[0].trades == facts((), made).trades


@members()
@QUICK
@given(st.data())
def test_a_log_gives_the_truth(member, data):
    history = history_of(member, data)
    found, warned = read(data.draw(mt.fix_logs(history), label="log"), history)
    assert found == facts(history.updates, history.trades)
    assert needless(warned, history) == []


@members()
@QUICK
@given(st.data())
def test_a_table_and_a_log_give_the_same_book_and_trades(member, data):
    history = history_of(member, data)
    log = data.draw(mt.fix_logs(history), label="log")
    assert read(log, history)[0] == read(history.rows(), history)[0]


@members()
@QUICK
@given(st.data())
def test_another_contracts_records_change_nothing(member, data):
    history, facts_of = history_of(member, data), reader(data)
    if data.draw(st.booleans(), label="late fills"):
        history = with_late_fills(history)
    parts = [  # a cancel-all is a record of every contract
        only(history, lambda r, code=code: r.contract == code or r.event == "all cancelled")
        for code in sorted({report.contract for report in history.reports})
    ]
    assert facts_of(history) == added([facts_of(part) for part in parts])


@members(SEVERAL_TRADERS)
@QUICK
@given(st.data())
def test_another_traders_records_change_nothing(member, data):
    history, facts_of = history_of(member, data), reader(data)
    assert facts_of(history) == added([facts_of(part) for part in each_traders(history)])


@members()
@QUICK
@given(st.data())
def test_a_clients_records_change_nothing(member, data):
    history, facts_of = history_of(member, data), reader(data)
    own = [report for report in history.reports if report.account in history.own_accounts]
    own_orders, own_traders = {r.order_id for r in own}, {r.trader for r in own}
    quote_ids = {quote.quote_id for quote in history.quotes}

    def stays(record):
        # A client's quote cancels the same trader's last one, so it goes only with its trader.
        if isinstance(record, mt.HistoryQuote) or record.client_id in quote_ids:
            return record.trader in own_traders
        return record.order_id in own_orders

    whole, without = facts_of(history), facts_of(only(history, stays))
    assert whole.book == without.book
    assert [t for t in whole.trades if t[-1]] == [t for t in without.trades if t[-1]]


@members(["one trader"])
@QUICK
@given(st.data())
def test_clearing_a_clients_orders_changes_nothing(member, data):
    history = history_of(member, data)
    rows = history.rows()
    place = data.draw(st.integers(1, len(rows)), label="rows before the clear")
    latest = max(rows[:place], key=lambda row: row["time"])
    clear = {"time": latest["time"], "contract": latest["contract"], "event": "clear"}
    cleared = [*rows[:place], dict.fromkeys(latest) | clear | {"account": "C99"}, *rows[place:]]
    assert read(cleared, history)[0] == read(rows, history)[0]


@members(SEVERAL_TRADERS)
@QUICK
@given(st.data())
def test_traders_logs_score_the_same_apart_and_together(member, data):
    program, form = data.draw(PROGRAMS), data.draw(FORMS)
    history = history_of(member, data, program)
    with warnings.catch_warnings(action="ignore", category=MeffWarning):
        together, *apart = (
            read_fix(written(part, **form), own_accounts=history.own_accounts)
            for part in (history, *each_traders(history))
        )
    for day in history.days:
        scores = [
            score_session(program, day, [u for u in updates if u.time.date() == day]).tallies
            for updates in (
                together.updates,
                sorted((u for log in apart for u in log.updates), key=lambda u: u.time),
            )
        ]
        assert scores[0] == scores[1]


@members(["two traders' quotes", "no named trader"])
@QUICK
@given(st.data())
def test_a_drop_copys_whole_file_may_be_read_first(member, data):
    history, form = history_of(member, data), data.draw(FORMS, label="form of FIX")
    own, copy = written(history, **form), written(history, **form, as_copy=True)
    assert read(copy + own, history)[0] == read(own, history)[0]


@members(["two traders' quotes"])
@QUICK
@given(st.data())
def test_files_may_come_in_any_order_however_few_reports_are_sorted_at_once(member, data):
    history, form = history_of(member, data), data.draw(FORMS, label="form of FIX")
    files = [written(part, **form) for part in each_traders(history)]
    files = data.draw(st.permutations([*files, written(history, **form, as_copy=True)]))
    with mock.patch.object(whole_logs, "_REPORTS_AT_ONCE", 4):
        found = read(b"".join(files), history)[0]
    assert found == facts(history.updates, history.trades)


def assert_changes_nothing(member, data, *extras):
    history = history_of(member, data)
    plain = data.draw(mt.fix_logs(history), label="plain log")
    noisy = data.draw(mt.fix_logs(history, **dict.fromkeys(extras, True)), label="log with extras")
    (before, warned_before), (after, warned) = read(plain, history), read(noisy, history)
    assert after == before
    assert len(warned) <= len(warned_before), warned


@members()
@QUICK
@given(st.data())
def test_a_drop_copy_changes_nothing(member, data):
    assert_changes_nothing(member, data, "drop_copy")


@members()
@QUICK
@given(st.data())
def test_a_resend_changes_nothing(member, data):
    assert_changes_nothing(member, data, "resends")


@members()
@QUICK
@given(st.data())
def test_a_replay_changes_nothing(member, data):
    assert_changes_nothing(member, data, "replays")


@members(["two traders for two days"])
@QUICK
@given(st.data())
def test_a_drop_copy_resends_and_replays_at_once_change_nothing(member, data):
    assert_changes_nothing(member, data, "drop_copy", "resends", "replays")
