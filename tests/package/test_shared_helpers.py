"""Test modules share helpers only through tests/support."""

import re

from tests.support import ROOT

# These scripts are no test modules, and each is what its test checks.
ALLOWED = (
    "tests.support",
    "tests.package.manual_tables",
    "tests.benchmarks.exports",
    "tests.benchmarks.mistakes",
)


def test_no_test_module_imports_from_another():
    found = [
        (path.name, module)
        for path in [*ROOT.glob("tests/**/test_*.py"), *ROOT.glob("tests/support/*.py")]
        for module in re.findall(
            r"^\s*(?:from|import) (tests\.[\w.]+)", path.read_text(encoding="utf-8"), re.M
        )
        if not module.startswith(ALLOWED)
    ]
    assert found == []
