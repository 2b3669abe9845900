"""Coverage-guided fuzzing: python tests/tools/fuzz.py codes|fix -max_total_time=300

A code must parse to something that reads back as itself, or raise CodeError. A FIX stream must be
read or raise MeffError, whole and in pieces. Needs atheris.
"""

import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["meffrules"]):
    from meffrules import (
        CodeError,
        FixReader,
        MeffError,
        MeffWarning,
        parse_code,
        parse_strategy,
        read_fix,
    )

CODES = [
    "FSANZ4P102A",
    "FSANDDZ4",
    "FIBX15N4C",
    "STEFM4U4C",
    "PIBX 9200W4N22",
    "CSANAM  41715N24P102",
    "CSANEU 1000M14",
    "EIBXSYNT-U12345678",
    "ETEF BUL AM JUN14 +C10.00 -C11.00",
    "EIBX BRT ENE14 -P9000 DIC15 +P9500",
]
BODIES = [
    "35=8|34=1|37=1|11=a|17=1|150=0|39=0|1=00P|55=FBBVU4P|54=1|40=2|59=0|44=9.50|38=30|151=30|14=0",
    "35=8|34=2|37=1|198=7|11=b|41=a|17=2|150=5|55=FBBVU4P|54=1|44=9.51|38=25|111=5|528=P",
    "35=8|34=3|37=1|17=3|150=F|39=1|55=FBBVU4P|54=1|32=5|14=5|151=20|442=1|354=3|355=a|b",
    "35=8|34=5|43=Y|37=1|17=4|19=3|150=G|20=2|55=FBBVU4P|54=1|32=4|58=text",
    "35=S|117=a|1=00P|55=FBBVU4P|132=9.50|133=9.53|134=30|135=30",
    "35=AI|117=a|297=0|55=FBBVU4P|39=0|39=0",
    "35=8|37=7|117=a|17=5|880=M|150=F|39=1|55=FBBVU4P|54=2|32=5|14=5|151=25",
    "35=AI|117=b|297=0|55=FBBVU4P|132=9.51|133=9.53",
    "35=8|37=8|117=b|17=6|150=0|55=FBBVU4P|54=1|44=9.51|151=30|636=Y",
    "35=Z|117=z|298=3|311=BBV|55=FBBVU4P",
    "35=AI|117=z|297=17|167=FUT",
    "35=9|37=8|11=c|41=b|39=8|102=1",
    "35=0|52=20240701-08:00:00",
    "35=5",
    "35=f|55=FBBVU4P|326=21",
    "35=f|55=FBBVU4P|326=23",
    "35=f|55=FBBVU4P|326=17",
    "35=4|34=4|36=6|123=Y",
    "35=A|34=1|141=Y|95=2|96=ab|554=secret",
]
MESSAGES = [f"8=FIX.4.4|9=9|{body}|60=20240701-08:00:00.001|10=000|\n" for body in BODIES]
LOGS = ["".join(MESSAGES[start : start + 4]) for start in range(len(MESSAGES))]
LOGS += [log.replace("|", mark) for log in LOGS[:2] for mark in ("\x01", "^A", "<SOH>")]


def check_code(data):
    text = data.decode("utf-8", "surrogateescape")
    for parse in (parse_code, parse_strategy):
        try:
            parsed = parse(text)
        except CodeError:
            continue
        assert repr(parse(str(parsed).lower())) == repr(parsed)


def check_fix(data):
    with suppress(MeffError):
        log = read_fix(data)
        str(log), list(log.updates), list(log.trades)
    reader, cut = FixReader(skip_unknown=True), len(data) // 3
    for piece in (data[:cut], data[cut:], b"", b""):
        with suppress(MeffError):
            reader.feed(piece)
    with suppress(MeffError):
        reader.close()
        str(reader.trades)


if __name__ == "__main__":
    warnings.simplefilter("ignore", MeffWarning)
    targets = {"codes": (check_code, CODES, 220), "fix": (check_fix, LOGS, 800)}
    check, seeds, longest = targets[sys.argv.pop(1)]
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(seeds):
            Path(corpus, str(number)).write_text(seed)
        atheris.Setup([*sys.argv, f"-max_len={longest}", corpus], check)
        atheris.Fuzz()
