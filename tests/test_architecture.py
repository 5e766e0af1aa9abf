"""`docs/architecture.md` matches the tree, and its walk-through works as it is written."""

import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np

from gpusearch.registry import FOLDERS
from tests.examples import all_bits
from tests.support import ROOT, finish, spawn

PAGE = (ROOT / "docs/architecture.md").read_text()
ON_A_GPU = f"""
import sys
sys.path.append({str(ROOT)!r})
import gpusearch as gs
from gpusearch.diagnostics import selftest
from tests.emulator.install import emulate_visible_gpus

emulate_visible_gpus()
problem = gs.read("halves", "sizes.txt")
print([selftest.differences(problem, method, 20) for method in (gs.Memetic(), gs.Tabu())])
"""


def entries(folder):
    return {path.name for path in folder.iterdir() if not path.name.startswith(("_", "py.typed"))}


def test_the_tree_is_the_one_on_the_page():
    tree = re.search(r"(?s)```text\n(.*?)```", PAGE)[1]
    package, kernels = (re.findall(r"\n  ([\w.]+)", part) for part in tree.split("\nkernels/"))
    assert set(package) == entries(ROOT / "gpusearch")
    assert set(kernels) == entries(ROOT / "kernels")
    rules = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    layers = " | ".join(rules["contracts"][0]["layers"]).split(" | ")
    assert ["__main__", *(name.removesuffix(".py") for name in package)] == layers


def test_each_problem_has_one_folder_in_the_package_the_kernels_and_the_tests():
    assert entries(ROOT / "gpusearch/problems") == {*FOLDERS, "common"}
    assert entries(ROOT / "kernels/problems") == set(FOLDERS) <= entries(ROOT / "tests/problems")


def test_no_kernel_includes_another_problems():
    for header in (ROOT / "kernels").rglob("*.cuh"):
        own = header.relative_to(ROOT / "kernels").parts[1:2]
        assert set(re.findall(r'#include "problems/(\w+)', header.read_text())) <= set(own), header


def test_the_walk_through():
    for folder in ("gpusearch", "kernels"):
        shutil.copytree(ROOT / folder, folder)
    files = dict(re.findall(r'(?s)```\w+ title="(.*?)"\n(.*?)```', PAGE))
    commands = files.pop("try it").splitlines()
    for name, text in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    registry = Path("gpusearch/registry.py")
    registry.write_text(registry.read_text().replace("FOLDERS = (", 'FOLDERS = ("halves",'))
    for line in commands:
        run = finish(spawn(*line.split()[1:]))
        assert run.status == 0, run.err
    best = abs((2 * all_bits(12) - 1) @ np.loadtxt("sizes.txt", np.int64)).min()
    assert run.out.startswith(f"feasible, objective {best} ")
    assert Path("sets.png").exists()
    refused = finish(spawn("solve", "halves", "sizes.txt", "--method", "ga"))
    assert (refused.status, "halves has none; use memetic" in refused.err) == (2, True)
    compared = subprocess.run([sys.executable, "-c", ON_A_GPU], capture_output=True, text=True)
    assert compared.stdout == "[[], []]\n", compared.stderr
