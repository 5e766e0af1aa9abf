"""The gallery runs on the public interface, with its hooks checked."""

import re
import runpy

import pytest

from tests.support import ROOT, slow

FILES = sorted((ROOT / "experiments" / "gallery").glob("*.py"))
LONG = ("bisection", "frequencies", "noising_tour")
# What a brief run must print, with a range for the number in brackets.
EXPECTED = {
    "bisection": (r"graphs: ours (\S+),", 150, 215),  # A random split cuts 310.
    "frequencies": (r"252 +(\S+)", 80, 400),
    "noising_tour": (r"in turn +(\S+)", 10, 11.5),
    "pallet": (r"positions: ours (\d+)", 118, 118),
    "quantization": (r"ours (\S+),", 0.16, 0.21),
    "tool_switching": (r"tabu search +(\S+)", 170, 235),
    "turbine": (r" 7 +(\S+)", 2.73179, 2.73179),
}


@pytest.mark.parametrize(
    "path",
    [slow(path) if path.stem in LONG else path for path in FILES],
    ids=lambda path: path.stem,
)
def test_a_brief_run(path, capsys, monkeypatch):
    if path.stem in ("bisection", "frequencies"):  # Checking their moves takes too long with -Og.
        monkeypatch.setenv("GPUSEARCH_CXXFLAGS", "-O1")
    assert not re.search(r"from gpusearch|import gpusearch\.|\._[a-z]", path.read_text())
    runpy.run_path(path)["main"](brief=True)
    pattern, least, most = EXPECTED[path.stem]
    assert least <= float(re.search(pattern, capsys.readouterr().out)[1]) <= most
