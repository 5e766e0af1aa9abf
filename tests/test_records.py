"""The record schedules have the makespans that their page gives."""

import json
import re
from pathlib import Path

import gpusearch as gs

RECORDS = Path(__file__).parent.parent / "experiments" / "records"


def test_each_schedule_is_as_short_as_claimed(data):
    rows = re.findall(r"\| `(\w+)` \| [\d,]+ \| ([\d,]+) \|", (RECORDS / "README.md").read_text())
    found = {}
    for path in RECORDS.glob("*.json"):
        problem = gs.read("jobshop", data / "jobshop-large" / f"{path.stem}.txt")
        found[path.stem] = f"{problem.evaluate(json.loads(path.read_text())['solution']):,}"
    assert found
    assert found == dict(rows)
