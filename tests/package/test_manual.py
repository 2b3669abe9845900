"""The manual agrees with the code."""

import re

import pytest

from meffrules import FeeRule, Reading, Reason
from tests.package.manual_tables import PAGES
from tests.support import ROOT


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


@pytest.mark.parametrize(("name", "write"), [(n, w) for n, tables in PAGES.items() for w in tables])
def test_a_table_is_as_the_code_has_it(name, write):
    assert f"\n\n{write()}\n" in page(name)


@pytest.mark.parametrize(
    ("kind", "name"), [(Reason, "scoring.md"), (Reading, "member.md"), (FeeRule, "member.md")]
)
def test_every_member_has_a_row(kind, name):
    firsts = "".join(row.split(" | ")[0] for row in page(name).split("\n") if row.startswith("| `"))
    assert {member.value for member in kind} <= set(re.findall("`(.+?)`", firsts))


def test_every_link_leads_somewhere():
    for source in [ROOT / "README.md", ROOT / "CHANGELOG.md", *(ROOT / "docs").glob("*.md")]:
        text = source.read_text(encoding="utf-8")
        for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", text):
            target = source.parent / path if path else source
            assert target.exists(), (source.name, path)
            if anchor:
                titles = re.findall("^#+ (.+)", target.read_text(encoding="utf-8"), re.M)
                slugs = [
                    re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles
                ]
                assert anchor in slugs, (source.name, path, anchor)
