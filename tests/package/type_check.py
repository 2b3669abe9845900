"""Check the manual's examples with mypy and pyright, as a user's editor would.

    python -m tests.package.type_check [docs/PAGE.md ...]

Each page becomes a script that keeps the page's line numbers. `.ci/run` calls this. It is not
among the tests because the two checkers take about ten seconds and a large install.
"""

import json
import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support import ROOT

SOURCES = [
    ROOT / "README.md",
    *sorted(ROOT.glob("docs/*.md")),
    *sorted(ROOT.glob("docs/examples/*.py")),
    ROOT / "tests/package/typed_user.py",
]
MYPY_SETTINGS = """
[mypy]
check_untyped_defs = true
[mypy-openpyxl.*,pandas.*,pyarrow.*,tqdm.*]
ignore_missing_imports = true
"""
# A session at the prompt has bare expressions and `import *`, which are matters of style.
PYRIGHT_SETTINGS = {"reportUnusedExpression": False, "reportWildcardImportFromLibrary": False}


def script_of(page):
    """A page's Python. Every other line is left blank."""
    lines, language = [], None
    for line in page.splitlines():
        if line.startswith("```"):
            language, line = line[3:], ""
        elif language == "pycon":
            line = line[4:] if line[:4] in (">>> ", "... ") else ""
        elif language != "python":
            line = ""
        lines.append(line)
    return "\n".join(lines) + "\n"


def run(folder, *command):
    done = subprocess.run([sys.executable, "-m", *command], cwd=folder, capture_output=True)
    if done.returncode not in (0, 1) or not done.stdout:
        sys.exit(f"{command[0]} could not run:\n{(done.stdout + done.stderr).decode()}")
    return done.stdout.decode()


def mypy_errors(folder):
    (folder / "mypy.ini").write_text(MYPY_SETTINGS)
    output = run(folder, "mypy", "--cache-dir", ROOT / ".mypy_cache/manual", ".")
    for file, line, message in re.findall(r"^(.+?):(\d+): error: (.*)", output, re.M):
        yield file, int(line), f"mypy: {message}"


def pyright_errors(folder):
    (folder / "pyrightconfig.json").write_text(json.dumps(PYRIGHT_SETTINGS))
    # With --outputjson, pyright's launcher does not look online for a newer version.
    output = run(folder, "pyright", "--outputjson", "--pythonpath", sys.executable)
    for found in json.loads(output)["generalDiagnostics"]:
        line = found["range"]["start"]["line"] + 1
        yield Path(found["file"]).name, line, f"pyright: {found['message'].splitlines()[0]}"


def errors_in(sources):
    names = {f"{path.stem}_{path.suffix[1:]}.py": path for path in sources}
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for name, path in names.items():
            text = path.read_text(encoding="utf-8")
            script = script_of(text) if path.suffix == ".md" else text
            (folder / name).write_text(script, encoding="utf-8")
        errors = sorted([*mypy_errors(folder), *pyright_errors(folder)])
    return [f"{names.get(name, name)}:{line}: {message}" for name, line, message in errors]


if __name__ == "__main__":
    sources = [Path(name) for name in sys.argv[1:]] or SOURCES
    errors = errors_in(sources)
    print(*errors, f"mypy and pyright: {len(errors)} errors in {len(sources)} files", sep="\n")
    sys.exit(bool(errors))
