"""Results depend on their arguments alone."""

import ast
import decimal
import os
import pickle
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import meffrules
from meffrules import (
    DIVIDEND_MM,
    STOCK_LP_2024,
    CodeError,
    DefinitionError,
    RecordError,
    Tariff,
    Trade,
    testing,
)
from tests.support import BBVA, JULY, ROOT, TEN, at, each, july

MAIN_JOB = """
import sys
from datetime import date, datetime, UTC
import meffrules as m

def main_job():
    quote = m.Quote("109.50", 25, 109.53, 25)
    updates = [m.QuoteUpdate(datetime(2024, 7, 1, 7, 0, 1, tzinfo=UTC), "FBBVU4P", quote)]
    month = m.score_month(m.STOCK_LP_2024, 2024, 7, updates)
    trade = m.Trade(datetime(2024, 7, 31, 21, 59, tzinfo=UTC), "FBBVU4P", 999)
    fees = m.compute_fees(month, [trade], m.Tariff("0.15"))
    score = m.score_observation(m.STOCK_LP_2024, "FBBVU4P", quote, on=date(2024, 7, 1))
    assert str(month) and str(fees) and str(score)
    return month.credits, str(fees.total)
"""


def run(script, **env):
    done = subprocess.run(
        [sys.executable, "-c", MAIN_JOB + script],
        env=os.environ | env,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_scoring_does_no_io_once_imported():
    script = """
events = []
sys.addaudithook(lambda event, _: events.append(event))
result = main_job()
io = ("open", "import", "os.", "socket.", "subprocess.", "time.")
print(result, [event for event in events if event.startswith(io)])
"""
    assert run(script) == "(12358, '149.85') []"


@pytest.mark.parametrize("zone", ["Pacific/Kiritimati", "America/Los_Angeles"])
def test_results_hold_in_another_time_zone(zone):
    assert run("print(main_job())", TZ=zone) == "(12358, '149.85')"


def test_the_core_needs_no_extra():
    script = """
extras = {"numpy", "pandas", "polars", "pyarrow", "hypothesis"}
assert not extras & sys.modules.keys()
sys.modules.update(dict.fromkeys(extras))
from meffrules import *
text = "time,contract,bid,bid_size,ask,ask_size\\n2024-07-01 07:00Z,FBBVU4P,9.50,25,9.53,25"
print(score_session(STOCK_LP_2024, date(2024, 7, 1), quotes_from(text)).credits)
try:
    quotes_from(type("DataFrame", (), {"__module__": "pandas"})())
except MeffError as error:
    print(error)
"""
    assert run(script).split("\n") == [
        "12360",
        "a DataFrame needs pyarrow; install the `frames` extra",
    ]


@pytest.mark.parametrize("first", ["hypothesis", "meffrules.testing"])
def test_from_type_works_through_the_entry_point(first):
    script = f"""
import {first}
from hypothesis import find, settings, strategies
print(find(strategies.from_type(m.Future), bool, settings=settings(database=None)))
"""
    assert run(script) == "FB10F0"


def everything(strike):
    """Results from every layer that handles a Decimal, as text."""
    month = july(each(TEN), through=JULY[2], improved=True)
    fees = meffrules.compute_fees(month, [Trade(at("12:00"), BBVA, 98765)] * 2, Tariff("0.1234"))
    table = (
        "time;contract;bid;bid_size;ask;ask_size\n2024-07-01 07:00Z;FSANDZ4;12,345;10;1.234,567;10"
    )
    (update,) = meffrules.quotes_from(table)
    monitor = meffrules.Monitor(DIVIDEND_MM, JULY[0])
    monitor.update(update)
    results = [
        meffrules.parse_code(f"CSANAM{strike}Z24").strike,
        meffrules.round_to_tick(BBVA, 1234.565),
        meffrules.notional("FSANDDZ4", "1.234567", 7),
        fees.total,
        fees.saving,
        monitor.status(at("10:00")).obligation("FSANDZ4").advice,
        meffrules.plan_month(month, volume=1234567).tiers[-1].saving,
        meffrules.program_from_dict(meffrules.program_to_dict(STOCK_LP_2024)) == STOCK_LP_2024,
        "15,802.40 EUR" in meffrules.month_report(month, fees).html,
    ]
    return list(map(str, results))


EXPECTED = ["1234.57", "216049.225000", "15802.400", "8572.8020"]
EXPECTED += ["move 10 lots to sell from 1234.567 to 16.049", "74074.020", "True", "True"]


def test_results_hold_under_a_decimal_context_of_precision_3():
    every_trap = list(decimal.getcontext().traps)
    with decimal.localcontext(prec=3, rounding=decimal.ROUND_UP, traps=every_trap):
        assert everything(12345) == ["123.45", *EXPECTED]


def test_results_hold_in_several_threads():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(6) as pool:
            results = list(pool.map(everything, range(20001, 20007)))
    finally:
        sys.setswitchinterval(interval)
    assert results == [[f"200.0{n}", *EXPECTED] for n in range(1, 7)]


def test_values_show_their_public_fields():
    assert repr(Trade(at("12:00"), BBVA, 3)) == (
        f"Trade(time={at('12:00')!r}, contract='FBBVU4P', quantity=3, own_account=True)"
    )


def test_everything_pickles():
    month = july(each(TEN), through=JULY[1])
    fees = meffrules.compute_fees(month, [Trade(at("12:00"), BBVA, 1)], Tariff(1))
    status = meffrules.Monitor(STOCK_LP_2024, JULY[0]).status(at("10:00"))
    values = [month, fees, status, meffrules.plan_month(month), meffrules.explain_losses(month)]
    values += [
        meffrules.UNDERLYINGS,
        meffrules.month_report(month),
        meffrules.compare_readings(month),
    ]
    assert pickle.loads(pickle.dumps(values)) == values
    errors = [
        CodeError("F", "root", "x"),
        RecordError(1, "bid", "y", "z"),
        DefinitionError("a", "b"),
    ]
    assert list(map(str, pickle.loads(pickle.dumps(errors)))) == list(map(str, errors))


def test_the_reference_lists_exactly_the_public_names():
    page = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    rows = (row.split(" | ")[0] for row in page.split("\n") if row.startswith("| `"))
    documented = [name for row in rows for name in re.findall(r"`(\w+)[(`]", row)]
    assert sorted(documented) == sorted(meffrules.__all__ + testing.__all__)
    assert all(getattr(meffrules, name) is not None for name in dir(meffrules))
    assert not hasattr(meffrules, "parse")


def test_the_lists_of_public_names_agree():
    """Type checkers read the imports, `import *` reads `__all__`, and a first use reads `_LAZY`."""
    tree = ast.parse((ROOT / "src/meffrules/__init__.py").read_text())
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    homes = {alias.name: node.module for node in imports for alias in node.names}
    lazy = {n: f"meffrules.{module}" for module, names in meffrules._LAZY.items() for n in names}
    assert sorted(homes) == sorted(meffrules.__all__)
    assert lazy == {
        a.name: node.module for node in imports if node not in tree.body for a in node.names
    }
