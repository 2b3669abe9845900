"""Coverage-guided fuzzing of both parsers: python tests/tools/fuzz.py -max_total_time=300

Any text must parse, to something that reads back as itself, or raise CodeError. Needs atheris.
"""

import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["meffrules"]):
    from meffrules import CodeError, parse_code, parse_strategy

SEEDS = [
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


def check(data):
    text = data.decode("utf-8", "surrogateescape")
    for parse in (parse_code, parse_strategy):
        try:
            parsed = parse(text)
        except CodeError:
            continue
        assert repr(parse(str(parsed).lower())) == repr(parsed)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(SEEDS):
            Path(corpus, str(number)).write_text(seed)
        atheris.Setup([*sys.argv, "-max_len=220", corpus], check)
        atheris.Fuzz()
