"""Mutation testing of one part: python tests/tools/mutate.py PART FOLDER

It works on a copy in FOLDER. Afterwards run `mutmut results` and `mutmut show NAME` there.
"""

import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]

# Each part's modules, and the tests that should notice a change in them.
PARTS = {
    "rules": (
        "programs/* scoring/* market/* calendar/sessions.py",
        "test_calendar.py programs scoring fees desk intake/test_frames_among_updates.py",
    ),
    "lifecycle": (
        "intake/lifecycle/*",
        "lifecycle fix intake/test_order_tables.py intake/test_trade_tables.py "
        "intake/test_desk_tables.py intake/test_owners_and_scopes.py",
    ),
    "readings": (
        "scoring/variants.py scoring/assessment.py scoring/month_result.py scoring/ledger.py",
        "scoring desk fees storage",
    ),
    "planner": ("desk/planner.py desk/pace.py desk/outlook.py", "desk"),
    "invoice": ("fees/* desk/member.py", "fees desk/test_member.py"),
}
# Property tests and long tables are left out: each survivor would wait for all of them.
SETTINGS = """
[tool.mutmut]
source_paths = ["src"]
only_mutate = {modules}
disable_mutation_types = ["string.wrap", "string.lower", "string.upper"]
pytest_add_cli_args = ["-m", "not hypothesis", "-k", "not real_hour and not blocks"]
pytest_add_cli_args_test_selection = {tests}
"""
# A cached roster or judge would hide a mutant of the code that made it.
CLEAR_CACHES = """

@pytest.fixture(autouse=True)
def clear_caches():
    from meffrules.programs import judges, obligations

    judges.judge_for.cache_clear()
    obligations._cached_roster.cache_clear()
"""
PROPERTY = re.compile(r"^    @property\n(    def (\w+)\(.*\n(?:\n*        .*\n)+)", re.MULTILINE)


def main(part, folder):
    modules, tests = map(str.split, PARTS[part])
    settings = SETTINGS.format(
        modules=[f"*/{name}" for name in modules], tests=[f"tests/{name}" for name in tests]
    )
    for name in ("src", "tests"):
        shutil.copytree(ROOT / name, folder / name, dirs_exist_ok=True)
    (folder / "pyproject.toml").write_text((ROOT / "pyproject.toml").read_text() + settings)
    conftest = folder / "tests/conftest.py"
    shared = f"Path({str(ROOT.parent)!r})"
    conftest.write_text(
        conftest.read_text().replace("Path(__file__).parents[2]", shared) + CLEAR_CACHES
    )
    for module in (folder / "src").rglob("*.py"):  # mutmut skips decorated functions
        module.write_text(PROPERTY.sub(r"\1    \2 = property(\2)\n", module.read_text()))
    subprocess.run([sys.executable, "-m", "mutmut", "run"], cwd=folder, check=True)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
