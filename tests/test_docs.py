"""The manual's examples run, and its links lead somewhere."""

import re
import sys
from pathlib import Path

import pytest

import gpusearch as gs
from tests.support import ROOT, command, finish, spawn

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


def test_the_commands_of_the_readme(capsys):
    """As they are written, but with small budgets."""
    block = re.search(r"(?s)## Use\s+```sh\n(.*?)```", (ROOT / "README.md").read_text())[1]
    study = (ROOT / "experiments/scaling.toml").read_text().replace("_000", "")
    Path("experiments").mkdir()
    Path("experiments/scaling.toml").write_text(re.sub(r"seeds = \d+", "seeds = 1", study))
    for line in re.split(r"\n| && ", re.sub(r"--time \d+", "--time 0.1", block).strip()):
        prefix, arguments = map(str.split, line.split("gpusearch ", 1))
        if prefix:
            prefix[0] = Path(sys.executable).with_name(prefix[0])
        run = finish(spawn(*arguments, prefix=prefix)) if prefix else command(capsys, *arguments)
        assert run.status == 0, run.err
    assert len(Path("schedule.csv").read_text().splitlines()) == 1 + 20 * 10
    assert {"gantt.png", "scaling-scaling.png"} <= {path.name for path in Path().iterdir()}
    assert [len(segment["ranks"]) for segment in gs.load("run.h5").segments] == [2, 1]
    assert all(gs.load("experiments/scaling.toml")["finished"])
