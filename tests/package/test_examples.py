"""Each example, run as a user would, from another folder."""

import re
import subprocess
import sys
from decimal import Decimal

from meffrules import parse_code, parse_strategy
from tests.support import ROOT


def run(name, folder):
    done = subprocess.run(
        [sys.executable, "-X", "utf8", ROOT / "docs/examples" / name],
        cwd=folder,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_codes_page_shows_canonical_codes_and_descriptions():
    rows = [row for row in (ROOT / "docs/codes.md").read_text().split("\n") if row.startswith("|")]
    shown = re.findall("`([A-Z][A-Z0-9 .+-]+)`", "".join(rows))
    assert len(shown) == 25 + 8
    for text in shown:
        assert str((parse_strategy if "JUN14" in text else parse_code)(text)) == text


def test_month_end(tmp_path):
    output = run("month_end.py", tmp_path)
    assert "GENERATED" in output.split("\n")[0]
    lines = output.splitlines()
    assert len(lines) <= 30
    assert output.count("credits over 23 sessions") == 4
    assert "None" not in "".join(lines[1:])
    claimed = re.findall(r": ([0-9.]+) \(standard .*; charged ([0-9.]+)", output)
    total = sum(Decimal(charged) - Decimal(fee) for fee, charged in claimed)
    assert lines[2].startswith("2024-07: 3 of 4 programs passed.")
    assert f"There is {total} EUR to claim" in lines[2]
    # The example plants these: 19 is July's Mondays to Thursdays.
    for planted in (
        "Naturgy: under the 10 lots required, on 19 afternoons",
        "Unbilled: 1 trade",
        "Unmatched: 1 charge, 16.00 EUR",
    ):
        assert planted in output
        assert planted in (tmp_path / "report.html").read_text()


def test_bad_day(tmp_path):
    output = run("bad_day.py", tmp_path)
    assert re.search(r"Restarted.*WARNING Slack.*set by BBVA.*Requoted 9.50 / 9.53", output, re.S)
    assert re.search("LOST Out of reach this month by .*, on BBVA", output)
    assert "Warning heeded:  Fulfilled" in output
    assert "Warning ignored: Not fulfilled" in output
    assert "BBVA fell short" in (tmp_path / "report.html").read_text()


def test_a_year_on_dask_equals_the_serial_result(tmp_path):
    *months, comparison = run("year_on_dask.py", tmp_path).splitlines()
    assert (len(months), comparison) == (12, "Equal to the serial result: True")


def test_successor_program(tmp_path):
    output = run("successor_program.py", tmp_path)
    assert "BBVA, rule.max_spread: 0.05 -> 0.04" in output
    assert "(INVENTED-01/2030), 94 obligations" in output
