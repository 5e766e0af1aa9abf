"""The manual's examples run, and its links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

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


def test_the_commands_of_the_readme(monkeypatch):
    """As they are written, but with small budgets."""
    commands = re.search(r"(?s)## Use\s+```sh\n(.*?)```", (ROOT / "README.md").read_text())[1]
    study = (ROOT / "experiments/scaling.toml").read_text()
    Path("experiments").mkdir()
    Path("experiments/scaling.toml").write_text(
        re.sub(r"(?m)^seeds = \d+", "seeds = 1", study).replace("_000", "")
    )
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}:{os.environ['PATH']}")
    script = re.sub(r"--time \d+", "--time 0.1", commands).replace(" && ", "\n")
    run = subprocess.run(["bash", "-ec", script], capture_output=True, text=True, timeout=240)
    assert run.returncode == 0, run.stderr
    assert len(Path("schedule.csv").read_text().splitlines()) == 1 + 20 * 10
    assert Path("gantt.png").exists()
    assert [len(segment["ranks"]) for segment in gs.load("run.h5").segments] == [2, 1]
    assert all(gs.load("experiments/scaling.toml")["finished"])
    assert list(Path("experiments").rglob("*.png"))
