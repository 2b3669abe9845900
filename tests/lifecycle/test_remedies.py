"""Each remedy can be followed from the function whose message gives it."""

import inspect
import re
import warnings

import pytest

from meffrules import FixReader, MeffError, orders_from, read_fix, trades_from
from meffrules.intake.lifecycle.remedies import FOR_FIX
from tests.support import credits
from tests.support.desks import resting, traded
from tests.support.fix import ASK, BID, LOG, encoded, report


def complaints(read, records, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            read(records, **options)
        except MeffError as error:
            return [str(error)]
    return [str(warning.message) for warning in caught]


def read_live(log, **options):
    reader = FixReader(**options)
    reader.feed(log)
    reader.close()


def fill(tags, clock="08:00:00"):
    return report(clock, f"150=F {tags}")


# A log, and the option that its message tells the caller to pass.
FIX_REMEDIES = [
    (report("07:00:00", "111=0"), "ignore=[111, 1138]"),
    (report("07:00:00", "59=1"), "ignore=[59]"),
    (ASK + fill("39=2 32=5 151=20"), "words={150: {2: 1}, 39: {2: 1}}"),
    (ASK + fill("150=2 39=2 32=5 151=20"), "words={150: {2: 1}, 39: {2: 1}}"),
    (fill("32=5 14=9"), "ignore=[14]"),
    (ASK + fill("32=5 14=5 151=") + fill("32=1 14=1 151=", "09:00:00"), "ignore=[14]"),
    (fill("17=1 32=5") + fill("17=1 32=7 151=18"), "ignore=[17]"),
    (encoded("A", number=1) + report("07:00:00", "", number=9), "ignore=[34]"),
    (report("07:00:00", "60=noon 52=20240701-07:00:00"), "ignore=[60, 122]"),
    (report("07:00:00", "55=X"), "skip_unknown=True"),
]
OTHER_FIX_FAULTS = [
    *(report("07:00:00", f"{tag}=Z9") for tag in (150, 39, 20, 54, 59, 40, 528, 47, 204)),
    *(report("07:00:00", tags) for tags in ("44=", "54=", "151=", "37=", "60=", "1=X", "44= 40=")),
    *(report("07:00:00", f"60={time}") for time in ("1719817200", "07:00:00", "01/07/2024-07:00")),
    report("07:00:00", "37= 150=4"),
    report("07:00:00", "1=house") + report("08:00:00", "1=own 44=9.60"),
    ASK + fill("32=26 151="),
    ASK + fill("151=20"),
    fill("14=5") + fill("14=3", "09:00:00"),
    ASK + report("07:00:00.5", "150=8"),
    LOG + report("09:00:00", "150=H 19=1"),
    LOG + report("09:00:00", "150=G 19=1"),
    BID + report("08:00:00", "37=9 150=4 54=1"),
    BID + report("07:00:00", "44=9.40"),
]


@pytest.mark.parametrize("read", [read_fix, read_live])
@pytest.mark.parametrize(("log", "remedy"), FIX_REMEDIES, ids=[r for _, r in FIX_REMEDIES])
def test_a_fix_remedy_settles_its_message(log, remedy, read):
    (message,) = complaints(read, log)
    assert remedy in message
    assert complaints(read, log, **eval(f"dict({remedy})")) == []


@pytest.mark.parametrize(
    "log", [*OTHER_FIX_FAULTS, *(log for log, _ in FIX_REMEDIES)], ids=lambda _: ""
)
def test_a_fix_message_speaks_only_of_what_a_fix_reader_has(log):
    (message,) = complaints(read_fix, log)
    for text in (message, *FOR_FIX):
        options = set(re.findall(r"\b([a-z_]+)=", text)) | set(re.findall(r"`([a-z_]+)`", text))
        assert options <= inspect.signature(read_fix).parameters.keys()
        assert not re.search(r"\b(cell|column|row)s?\b", text)


def test_an_unknown_code_shows_how_to_give_it_a_meaning():
    log = BID + ASK + report("08:00:00", "150=Z")
    assert "words={150: {'Z': " in complaints(read_fix, log)[0]
    assert credits(read_fix(log, words={150: {"Z": "4"}})) == 1440


@pytest.mark.parametrize(
    ("read", "table", "words", "options"),
    [
        (
            orders_from,
            resting("size,last_qty,event", "30,,OrderAccepted", "9.53,30,3,OrderFilled"),
            "words={'event': {word: 'fill'}}",
            {"words": {"event": {"OrderFilled": "fill"}}},
        ),
        (
            orders_from,
            resting("size,status", "25,new", "9.53,25,rejected"),
            "words={'status': {word: 'cancelled'}}",
            {"words": {"status": {"rejected": "cancelled"}}},
        ),
        (
            orders_from,
            resting("size,status", "25,new", "9.53,25,rejected"),
            "'cancel rejected'",
            {"words": {"status": {"rejected": "cancel rejected"}}},
        ),
        (
            orders_from,
            resting("size,event", "25,new", ",,cancelled", "9.53,25,open"),
            "words={'event': {word: 'new'}}",
            {"words": {"event": {"open": "new"}}},
        ),
        (
            orders_from,
            resting("size,event", "25,new", ",,pulled", "9.53,25,open"),
            "'suspended'",
            {"words": {"event": {"pulled": "suspended"}}},
        ),
        (
            orders_from,
            resting("size,event", "25,new", "9.54,25,"),
            "words={'event': {'': 'pending'}}",
            {"words": {"event": {"": "pending"}}},
        ),
        (
            orders_from,
            resting("size,event", "25,pending new", ",,new"),
            "blanks_from_pending=True",
            {"blanks_from_pending": True},
        ),
        (
            orders_from,
            resting("size,account", "25,house", "9.54,25,own"),
            "ids_per_account=True",
            {"ids_per_account": True},
        ),
        (
            trades_from,
            traded("order_id,last_qty,cum_qty", "a,5,99"),
            "columns={'filled': None}",
            {"columns": {"filled": None}},
        ),
        (
            trades_from,
            traded("order_id,exec_id,ref_id,last_qty,event", "a,1,,5,fill", "b,2,1,5,bust"),
            "{'order_id': None}",
            {"columns": {"order_id": None}},
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_tables_remedy_settles_its_message(read, table, words, options):
    (message,) = complaints(read, table)
    assert words in message
    assert complaints(read, table, **options) == []
