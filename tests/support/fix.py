"""Short ways to write FIX messages, which simplefix encodes."""

from itertools import pairwise

import simplefix

from meffrules import STOCK_LP_2024, FixReader, Monitor
from tests.support import BBVA, DAY


def encoded(kind, tags="", number=None, version="FIX.4.4", data=None, data_tags=(354, 355)):
    message = simplefix.FixMessage()
    pairs = [(8, version), (35, kind), (49, "EX"), (56, "US"), (34, number)]
    for tag, value in [*pairs, *(pair.split("=", 1) for pair in tags.split())]:
        message.append_pair(tag, value)
    if data is not None:
        message.append_data(*data_tags, data)
    return message.encode()


def report(clock, tags, **more):
    """On the ask, unless `tags` says otherwise. `clock` is UTC."""
    usual = f"37=2 150=0 55={BBVA} 54=2 40=2 44=9.53 151=25 60=20240701-{clock}"
    given = dict(pair.split("=") for pair in f"{usual} {tags}".split())
    return encoded("8", " ".join(f"{tag}={value}" for tag, value in given.items() if value), **more)


def status(clock, code, symbol=BBVA):
    return encoded("f", f"55={symbol} 326={code} 52=20240701-{clock}")


BID, ASK = report("07:00:00", "37=1 54=1 44=9.50"), report("07:00:00", "")
CANCEL = report("08:00:00", "150=4 39=4")
LOG = BID + ASK + CANCEL


def live(log, cuts=(), program=STOCK_LP_2024, **options):
    reader, monitor = FixReader(**options), Monitor(program, DAY)
    for start, stop in pairwise([0, *sorted(cuts), len(log)]):
        for event in reader.feed(log[start:stop]):
            monitor.update(event)
    reader.close()
    return monitor.close(), reader


TIGHT = "132=9.50 133=9.53 134=25 135=25"


def quote_message(kind, clock, tags):
    """In BBVA, unless `tags` says otherwise. A tag with no value is left out."""
    given = dict(pair.split("=") for pair in f"55={BBVA} 60=20240701-{clock} {tags}".split())
    return encoded(kind, " ".join(f"{tag}={value}" for tag, value in given.items() if value))


def answer(clock, tags):
    return quote_message("AI", clock, tags)


def session(kind, clock, tags=""):
    return encoded(kind, f"52=20240701-{clock} {tags}")


def between(sender, target, message):
    """The same message on another connection."""
    parser = simplefix.FixParser()
    parser.append_buffer(
        message.replace(b"49=EX", b"49=" + sender).replace(b"56=US", b"56=" + target)
    )
    return parser.get_message().encode()
