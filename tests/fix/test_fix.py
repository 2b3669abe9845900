"""FIX logs, encoded by simplefix."""

import io
import warnings
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from meffrules import (
    STOCK_LP_2024,
    Exclusion,
    FastMarket,
    FixReader,
    MeffError,
    MeffWarning,
    RecordError,
    read_fix,
    score_session,
)
from tests.support import BBVA, DAY, at, credits, refused, warned
from tests.support.fix import ASK, BID, CANCEL, LOG, encoded, live, report, status


def whole(log, program=STOCK_LP_2024):
    windows = {"fast_markets": log.fast_markets, "exclusions": log.exclusions}
    return score_session(program, DAY, log.updates, **windows)


SECRET = encoded("A", "98=0 554=hunter2|x")
WITH_DATA = BID + report("07:00:00", "", data=b"a\x0110=000\x018=FIX.4.4\x01\xf1\n|") + CANCEL
SAVED = {
    "text": LOG.decode(),
    "bars": LOG.replace(b"\x01", b"|"),
    "carets": LOG.replace(b"\x01", b"^A"),
    "no last separator": b"\n".join(message[:-1] for message in (BID, ASK, CANCEL)),
    "other text": b"started\n" + b"\r\nINFO x=1 ".join([BID, ASK, CANCEL]) + b"\nstopped",
    "requests": BID + encoded("D", f"55={BBVA} 54=2 44=9.51") + ASK + encoded("F", "37=1") + CANCEL,
    "data": WITH_DATA,
    "data in carets": WITH_DATA.replace(b"\x01", b"^A"),
    "data as latin-1 text": WITH_DATA.decode("latin-1"),
    "equals in text": BID + encoded("B", "58=a=b") + ASK + CANCEL,
    "utf-16": LOG.decode().encode("utf-16"),
    "late": BID + CANCEL + ASK,
    "sending time": BID + ASK + report("08:00:00", "150=4 60= 52=20240701-08:00:00"),
    "no exec type": BID + ASK + report("08:00:00", "150= 39=C"),
}


@pytest.mark.parametrize("way", SAVED)
def test_logs_as_they_are_saved(way):
    assert credits(read_fix(SAVED[way]).updates) == 1440


def test_files_lines_and_single_bytes():
    for log in (
        io.BytesIO(LOG),
        io.StringIO(LOG.decode()),
        [BID, ASK.decode(), io.BytesIO(CANCEL)],
    ):
        assert credits(read_fix(log).updates) == 1440
    for log in (WITH_DATA, SAVED["data in carets"]):
        assert live(log, range(len(log)))[0].credits == 1440
    assert not read_fix(b"").updates


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ("150=A", 0),
        ("150=8", 0),
        ("59=3", 0),
        ("40=1 44=", 0),
        ("40=4", 0),
        ("1138=24", 0),
        ("528=A", 0),
        ("204=0", 0),
        ("1=client", 0),
        ("528=P 1=X", 12_360),
        ("151= 38=25 14=0", 12_360),
        ("442=2", 0),
    ],
)
def test_what_rests(tags, expected):
    assert credits(read_fix(BID + report("07:00:00", tags)).updates) == expected


def test_a_quotes_two_sides_may_share_every_id_but_the_exchanges():
    sides = (report("07:00:00", f"37=Q 11=Q {tags}") for tags in ("198=1 54=1 44=9.50", "198=2"))
    again = (
        report("08:00:00", f"37=Q 11=R 41=Q 150=5 {tags}")
        for tags in ("198=1 54=1 44=9.50", "198=2 44=9.55")
    )
    assert credits(read_fix([*sides, *again]).updates) == 1440 + 5460


def test_trades():
    fills = [
        report("08:00:00", "150=F 17=1 32=5 55=SBBVU4Z4P 44=-0.01 442=3 37=7"),
        report("08:00:00", "150=F 17=2 32=5 442=2 37=7"),
        report("08:00:00", "150=F 17=3 32=5 442=2 37=7 55=FBBVZ4P"),
        report("08:00:00", "37=8 528=A"),
        report("08:01:00", "37=8 150=F 17=4 14=6"),
    ]
    log = read_fix(fills)
    assert [(t.trade_id, t.quantity, t.own_account) for t in log.trades] == [
        ("2", 5, True),
        ("3", 5, True),
        ("4", 6, False),
    ]
    assert [note.subject for note in log.summary.unscored] == ["SBBVU4Z4P"]


def test_windows():
    other = "FBBVZ4P"
    messages = [
        status("08:00:00", 23),
        status("08:01:00", 23, other),
        status("08:02:00", 21, "FBBVH5P"),
    ]
    messages += [status("08:03:00", 17, "FBBVH5P"), status("08:10:00", 17), status("09:00:00", 2)]
    messages += [status("09:05:00", 18), status("09:10:00", 3), status("10:00:00", 100)]
    log = read_fix(messages)
    assert log.fast_markets == (FastMarket("BBV", at("10:00"), at("10:10")),)
    assert log.exclusions == (
        Exclusion("auction", at("10:02"), at("10:03"), contract="FBBVH5P"),
        Exclusion("halt", at("11:00"), at("11:10"), contract=BBVA),
        Exclusion("exceptional", at("12:00"), None, contract=BBVA),
    )
    reader = FixReader()
    assert [[w.end for w in reader.feed(m)] for m in messages[:5]] == [
        [None],
        [],
        [None],
        [at("10:03")],
        [at("10:10")],
    ]
    assert live(b"".join(messages))[0] == whole(log)
    tomorrow = encoded("f", f"55={BBVA} 326=17 52=20240702-07:00:00")
    assert read_fix([messages[-1], tomorrow]).exclusions[0].end is None


def test_a_contract_has_one_status_at_a_time():
    log = read_fix([status(f"08:{n}0:00", code) for n, code in enumerate((2, 21, 23, 21, 17))])
    assert [(w.kind, w.start, w.end) for w in log.exclusions] == [
        ("halt", at("10:00"), at("10:10")),
        ("auction", at("10:10"), at("10:20")),
        ("auction", at("10:30"), at("10:40")),
    ]
    assert log.fast_markets == (FastMarket("BBV", at("10:20"), at("10:40")),)


def test_the_end_of_a_window_that_was_never_seen_to_start():
    with warned("1 SecurityStatus message", "never seen to start", "T10:10:00"):
        assert FixReader().feed(status("08:10:00", 17)) == []
    with warned("2 SecurityStatus messages"):
        read_fix(status("08:10:00", 17) + status("08:20:00", 3, "FSANU4P") + status("09:00:00", 17))
    at_the_open = status("07:00:00", 17) + status("08:00:00", 17)
    on_each_contract = (
        status("08:00:00", 23) + status("08:10:00", 17) + status("08:10:00", 17, "FBBVZ4P")
    )
    assert [read_fix(log).summary.warnings for log in (at_the_open, on_each_contract)] == [(), ()]


def numbered(*numbers, resent=()):
    return b"".join(encoded("0", "43=Y" * (n in resent), number=n) for n in numbers)


@pytest.mark.parametrize(
    ("log", "words"),
    [
        (LOG.replace(b"9.53", b"9.52"), ["CheckSum", "2 messages"]),
        (LOG + BID[:-9], ["1 message", "cut short"]),
        (LOG + numbered(1, 4, 2, 9, resent=[2]), ["gaps of 5 messages"]),
        (LOG + numbered(1, 3, 1, 2), ["gaps of 1 message"]),
        (
            LOG + numbered(1, 5, 9, 13) + encoded("4", "43=Y 123=Y 36=11", number=3),
            ["gaps of 3 messages"],
        ),
        (LOG + encoded("AE") * 2, ["2 Trade Capture Reports"]),
        (LOG + encoded("i", "55=FSANU4P") + encoded("b", "297=0"), ["2 mass quote messages"]),
        (LOG + encoded("S", "55=FSANU4P") + encoded("S", "55=X"), ["2 contracts", "FSANU4P", "X"]),
        (LOG + report("09:00:00", "1=00P 150=8"), ["own_accounts"]),
        (LOG + report("09:00:00", "44= 40="), ["market order"]),
        (LOG + report("09:00:00", "37=9 44=9.99 59=1"), ["1 good-till-cancel"]),
        (LOG + report("09:00:00", "150=H 17=2 19=1"), ["never came"]),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else value[-1],
)
def test_one_warning_with_a_count(log, words):
    with warned(*words) as caught:
        assert credits(read_fix(log).updates) == 1440
    with warned(*words):
        assert live(log)[0].credits == 1440
    assert len(caught) == 1


def test_gaps_that_are_filled_or_filtered_draw_no_warning():
    filled = numbered(1, 5) + encoded("4", "43=Y 123=Y 36=5", number=2)
    filtered = report("07:00:00", "", number=1) + report("08:00:00", "", number=9)
    assert [read_fix(log).summary.warnings for log in (filled, filtered)] == [(), ()]


def test_a_resent_report_takes_its_place_among_equal_times():
    log = report("07:00:00", "37=1 54=1 44=9.50", number=1) + report("07:00:00", "150=4", number=3)
    log += report("07:00:00", "43=Y", number=2)
    assert credits(read_fix(log).updates) == live(log)[0].credits == 0


BAD = {
    "cut": (ASK[:40] + b"\n", "10"),
    "cut at a field": (ASK[: ASK.index(b"37=")], "10"),
    "no equals": (ASK.replace(b"54=2", b"542"), "55"),
    "password": (SECRET.replace(b"|", b"\x01"), "554"),
    "length": (ASK.replace(b"54=2", b"354=x\x01355=y"), "354"),
    "no type": (ASK.replace(b"35=8", b"36=8"), "35"),
    "event": (report("07:00:00", "150=Z"), "150"),
    "no event": (report("07:00:00", "150="), "150"),
    "tick": (report("07:00:00", "44=9.531"), "44"),
    "no price": (report("07:00:00", "44="), "44"),
    "side": (report("07:00:00", "54=Z"), "54"),
    "size": (report("07:00:00", "151=2.5"), "151"),
    "no size": (report("07:00:00", "151="), "38"),
    "no id": (report("07:00:00", "37="), "37"),
    "time": (report("25:00:00", ""), "60"),
    "no time": (report("07:00:00", "60="), "60"),
    "symbol": (report("07:00:00", "55=MSFT"), "55"),
    "no symbol": (report("07:00:00", "55="), "55"),
    "endless": (b"8=FIX.4.4\x019=5\x0158=" + b"x" * 70_000, "10"),
}


@pytest.mark.parametrize("name", BAD)
def test_a_refusal_has_the_line_and_tag_and_leaves_the_reader_usable(name):
    bad, tag = BAD[name]
    log = BID + b"\n" + bad + ASK + CANCEL
    with refused(f"line 2, tag {tag}", kind=RecordError) as caught:
        read_fix(log)
    assert "hunter2" not in repr(caught.value)
    reader = FixReader()
    with refused(f"line 2, tag {tag}"):
        reader.feed(log)
    with warnings.catch_warnings(action="ignore", category=MeffWarning):
        assert credits(reader.feed(b"")) == 1440


@pytest.mark.parametrize(
    ("log", "words"),
    [("drop_copy.log", "opens nothing"), (7, "no FIX log"), (b"\x1f\x8b", "gzipped")],
)
def test_logs_refused(log, words):
    with refused(words):
        read_fix(log)


def test_a_password_is_in_no_result():
    with warned("CheckSum"):
        log = read_fix(SECRET.replace(b"\x01", b"|") + LOG)
    assert "hunter2" not in f"{log} {log!r}"
    assert str(log).split("\n")[:2] == [
        "FIX log: 3 order updates, 0 trades, 0 Fast Markets, 0 exclusions",
        "4 messages read",
    ]


def test_a_late_report_on_a_live_connection():
    jitter = report("07:00:00.002", "37=1 54=1 44=9.50") + report("07:00:00.001", "") + CANCEL
    assert live(jitter)[0].credits == credits(read_fix(jitter).updates) == 1438
    overtaken = BID + CANCEL + ASK
    delayed = BID + report("08:00:00", "37=9 44=9.99") + ASK
    for log, expected in ((overtaken, 0), (delayed, 12_360 - 1440)):
        with warned("too late", "read_fix"):
            assert live(log)[0].credits == expected


@given(st.lists(st.tuples(st.integers(0, len(WITH_DATA)), st.binary(max_size=3)), max_size=4))
def test_damage_raises_nothing_but_a_meff_error(harms):
    log = WITH_DATA
    for place, put in harms:
        log = log[:place] + put + log[place + 1 :]
    with warnings.catch_warnings(action="ignore", category=MeffWarning), suppress(MeffError):
        assert credits(read_fix(log).updates, day=DAY) <= 12_360


@pytest.mark.parametrize(
    "name",
    [
        "hffix-fix.4.1.set.1",
        "logviewer-testDelimiter.log",
        "logviewer-testMultiCharDelimiter.log",
        "sackfix-example.fix.log",
    ],
)
def test_other_engines_logs(shared, name):
    text = shared(f"data/fix/{name}")
    with warnings.catch_warnings(action="ignore", category=MeffWarning):
        skipped, mapped = (
            read_fix(text, skip_unknown=True),
            read_fix(text, symbols=lambda _: "FSANDZ4"),
        )
    assert sum(note.count for note in skipped.summary.unscored) == text.count("35=8")
    assert sum(mapped.summary.effects.values()) == text.count("8=FIX")
    assert mapped.trades
