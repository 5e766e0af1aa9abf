"""The manual's examples run, and its links lead somewhere."""

import re

import pytest

import gpusearch as gs
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *ROOT.glob("experiments/*/*.md")]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_and_links(page):
    text = page.read_text()
    if page.name == "log.md":
        gs.solve(gs.read("jobshop", "ta01"), iterations=10, log="run.h5")
    for example in re.findall(r"(?s)```python\n(.*?)```", text):
        exec(re.sub(r"\btime=\d+", "time=0.05", example), {"gs": gs})
    for target, anchor in re.findall(
        r"\]\(([^)#]*)#?([^)]*)\)", re.sub(r"(?s)```.*?```|`[^`]*`", "", text)
    ):
        linked = page.parent / target if target else page
        assert linked.exists()
        assert not anchor or anchor in anchors(linked)
