"""Runs the snippets of docs/your-problem.md on an emulated GPU, and prints any differences."""

import re
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2]))

import gpusearch as gs
from gpusearch.diagnostics import selftest
from gpusearch.registry import METHODS
from tests.emulator.install import emulate_visible_gpus


def compare(problem, method=None, **_):
    return selftest.differences(problem, method or METHODS[problem._default_method].method, 10)


emulate_visible_gpus()
gs.solve = compare
page = Path(__file__).parents[2] / "docs/your-problem.md"
for example in re.findall(r"(?s)```python\n(.*?)```", page.read_text()):
    exec(example, {})
