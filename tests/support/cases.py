"""Short ways to write a small FIX log or table in BBVA, and to put off reading it."""

from meffrules import read_fix
from tests.support import BBVA, credits


def message(tags):
    body = f"{tags}|".replace("|", "\x01").encode()
    start = b"8=FIX.4.4\x019=%d\x01" % len(body)
    return start + body + b"10=%03d\x01\n" % (sum(start + body) % 256)


def sent(kind, tags, at="07:00:00", day="20240701"):
    return message(f"35={kind}|{tags}|55={BBVA}|60={day}-{at}")


def execution(tags, at="07:00:00", day="20240701"):
    return sent(8, tags, at, day)


def fix(*messages, **options):
    return lambda: credits(read_fix(messages, **options))


def fills(*messages):
    return lambda: [trade.quantity for trade in read_fix(messages).trades]


def table(header, *rows):
    timed = (row.partition(",") for row in rows)
    lines = (f"2024-07-01 {clock}Z,{BBVA},{cells}\n" for clock, _, cells in timed)
    return "".join([f"time,contract,{header}\n", *lines])


BID = execution("37=B|11=b1|17=1|150=0|39=0|40=2|54=1|44=9.50|38=25|151=25")
ASK = execution("37=S|11=s1|17=2|150=0|39=0|40=2|54=2|44=9.53|38=25|151=25")
