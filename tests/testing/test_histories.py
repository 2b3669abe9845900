"""Histories of several traders and days, and their logs, hold what their arguments promise."""

from collections import defaultdict
from datetime import date

import pytest
import simplefix
from hypothesis import Phase, find, given, settings

from meffrules import STOCK_LP_2024
from meffrules import testing as mt
from tests.support import DAY, refused

BUSY = mt.order_histories(STOCK_LP_2024, DAY, quotes=True, traders=2, days=2)
NOISY = BUSY.flatmap(lambda h: mt.fix_logs(h, drop_copy=True, resends=True, replays=True))
UNSHRUNK = settings(max_examples=300, phases=[Phase.generate])


def parsed(message):
    parser = simplefix.FixParser()
    parser.append_buffer(message)
    found = parser.get_message()
    assert found.encode() == message
    return {tag: value.decode() for tag, value in found}


@settings(max_examples=30)
@given(mt.order_histories(STOCK_LP_2024, DAY, quotes=True, traders=3))
def test_each_trader_numbers_each_kind_of_id_from_one(history):
    numbers = defaultdict(set)
    for tags in map(parsed, history.messages(sides_as_orders=True)):
        for tag in tags.keys() & {11, 17, 117}:
            numbers[tags.get(50) or tags[57], tag].add(int(tags[tag]))
    assert {trader for trader, _ in numbers} == {"T1", "T2", "T3"}
    assert all(used == set(range(1, len(used) + 1)) for used in numbers.values())


@settings(max_examples=30)
@given(mt.order_histories(STOCK_LP_2024, DAY, traders=2, days=2))
def test_a_day_starts_with_only_restated_orders(history):
    assert history.days == (DAY, date(2024, 7, 2))
    first, second = ([u for u in history.updates if u.time.date() == d] for d in history.days)
    assert not any({update.order_id: update.size for update in first}.values())
    carried = {update.order_id for update in first} & {update.order_id for update in second}
    restated = [report for report in history.reports if report.event == "restated"]
    assert carried == {report.order_id for report in restated}
    assert all(report.time_in_force == "gtc" for report in restated)


def test_a_history_stops_when_its_contract_expires():
    expiry = date(2024, 9, 20)
    histories = mt.order_histories(STOCK_LP_2024, date(2024, 9, 19), days=5)
    assert find(histories, bool, settings=UNSHRUNK).days[-1] <= expiry


@pytest.mark.parametrize("mark", [b"43=Y", b"97=Y", b"57=COPY", b"150=D", b"150=C", b"35=G"])
def test_some_log_has_each_kind_of_message(mark):
    assert mark in find(NOISY, lambda log: mark in log, settings=UNSHRUNK)


@pytest.mark.parametrize("name", ["traders", "days"])
def test_a_count_below_one_is_refused(name):
    with refused(name, "1 or more"):
        find(mt.order_histories(**{name: 0}), bool, settings=UNSHRUNK)
