"""Messages with sensible tags in no sensible order raise nothing but `MeffError`."""

import random
import warnings
from contextlib import suppress

import pytest

from meffrules import STOCK_LP_2024, FixReader, MeffError, MeffWarning, Monitor, read_fix
from tests.support import BBVA, DAY, credits
from tests.support.fix import encoded

# Each tag's values. A dash leaves the tag out.
SHARED = {55: f"{BBVA} {BBVA} {BBVA} {BBVA} FBBVZ4P", 117: "- - a b", 1: "- - - house client"}
IDS = {37: "1 2 3", 198: "- - X Y", 11: "- a b", 41: "- - - a b", 39: "- - 0 1 2 4 8"}
SIDES = {132: "- 9.50 9.50 9.55", 133: "- 9.53 9.53", 134: "- 0 25 25", 135: "- 25 25"}
TAGS = {
    "8": IDS
    | {150: "0 0 0 5 F F 4 9 8 I 6 H G", 17: "- 1 2 3", 19: "1 2", 880: "- M", 54: "1 2"}
    | {44: "9.50 9.53", 151: "0 20 25", 32: "5", 14: "- 0 5 10", 59: "- - - 1 3"},
    "9": IDS | {102: "0 1", 55: f"- {BBVA}"},
    "S": SIDES,
    "AI": SIDES | {297: "0 0 0 0 16 10 5 1 3 4 17", 55: f"- {BBVA} {BBVA} FBBVZ4P"},
    "Z": {298: "1 4"},
    "f": {326: "2 17 21 23"},
    "0": {},
    "5": {},
    "A": {108: "30"},
}


def random_log(rng, *, is_in_order):
    times = [
        f"2024070{rng.choice('1111111112')}-{rng.choice(['07', '08', '23'])}:00:0{rng.randrange(9)}"
        for _ in range(rng.randrange(1, 25))
    ]
    messages = []
    for time in sorted(times) if is_in_order else times:
        kind = rng.choice([*TAGS, *["8"] * 8, *["AI"] * 4])
        chosen = {tag: rng.choice(values.split()) for tag, values in (SHARED | TAGS[kind]).items()}
        tags = " ".join(f"{tag}={value}" for tag, value in chosen.items() if value != "-")
        messages.append(encoded(kind, f"{tags} 60={time}"))
    return messages


@pytest.fixture(autouse=True)
def _no_warnings():
    with warnings.catch_warnings(action="ignore", category=MeffWarning):
        yield


@pytest.mark.parametrize("seeds", [range(150)])
def test_in_time_order_a_live_reader_gives_what_the_whole_log_does(seeds):
    read = 0
    for seed in seeds:
        messages = random_log(random.Random(seed), is_in_order=True)
        with suppress(MeffError):
            log, reader = read_fix(messages), FixReader()
            live = [event for message in messages for event in reader.feed(message)]
            assert [e for e in live if hasattr(e, "order_id")] == list(log.updates), seed
            assert (reader.trades, reader.summary.effects) == (log.trades, log.summary.effects)
            assert sum(log.summary.effects.values()) == len(messages)
            read += 1
    assert read > len(seeds) / 2


@pytest.mark.parametrize("seeds", [range(150)])
def test_in_any_order_a_reader_stays_usable_and_feeds_a_monitor(seeds):
    for seed in seeds:
        messages = random_log(random.Random(seed), is_in_order=False)
        with suppress(MeffError):
            list(read_fix(messages).updates)
        reader, events = FixReader(), []
        for message in [*messages, b""]:
            with suppress(MeffError):
                events += reader.feed(message)
        reader.close()
        today = [e for e in events if hasattr(e, "order_id") and e.time.date() == DAY]
        monitor = Monitor(STOCK_LP_2024, DAY)
        list(map(monitor.update, today))
        assert monitor.close().credits == credits(today), seed
