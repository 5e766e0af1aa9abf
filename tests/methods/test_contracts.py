"""The compiler holds instances, walks and strategies to their contracts."""

import dataclasses
import re
import subprocess

import pytest

import gpusearch as gs
from gpusearch.backends.source import KERNELS
from tests.methods.pairs import SMALL
from tests.support import prepared, small_shop


def all_errors(source):
    command = ["g++", "-std=c++17", "-fsyntax-only", "-x", "c++", "-"]
    run = subprocess.run(command, input=source, capture_output=True, text=True)
    return "\n".join(re.findall("error: (.*)", run.stderr))


# Programs of one header, and the parts of a build that only `team.cuh` or `graph.cuh` includes.
ALONE_OR_INNER = {
    *(f"core/{name}.cuh" for name in ("probe", "threads", "lanes_cuda")),
    *(
        f"problems/jobshop/{name}.cuh"
        for name in ("starts", "nearest", "trials", "tree/enumeration")
    ),
    "model/vector/assess.cuh",
}
BREACHES = [
    ("int64 distance(const", "int distance(const", "DistanceMetric must have the method int64"),
    ("struct alignas(8) Solution", "struct Solution", "Solution must be aligned to 8 bytes"),
    ("void recombine(const", "void cross(const", "Breeder must have the method void recombine("),
    (
        "void remove_drift(const Team&, const Instance&)",
        "void remove_drift()",
        "void remove_drift(",
    ),
    ("struct alignas(8) Memory", "struct Memory", "Strategy::Memory must be aligned"),
    (
        "  DEVICE Score score() const",
        "  DEVICE Score score()",
        "const Walk must have the method Score",
    ),
    ("bool any_created(const", "void any_created(const", "must have the method bool any_created("),
    ("static constexpr int pace = 1;", "", "Strategy must have the constant int pace"),
    ("DEVICE bool step(", "DEVICE bool advance(", "Strategy must have the method bool step("),
]


@pytest.mark.parametrize(("right", "wrong", "complaint"), BREACHES)
def test_a_breach_is_named(right, wrong, complaint):
    source = prepared(small_shop(), gs.Memetic()).program().source()
    assert right in source
    assert complaint in all_errors(source.replace(right, wrong))


@pytest.mark.slow
def test_each_header_includes_what_it_needs():
    """It compiles alone, given the defines and parts of some program that has it."""
    left = {str(path.relative_to(KERNELS)) for path in KERNELS.rglob("*.cuh")} - ALONE_OR_INNER
    for case in SMALL:
        program = prepared(case.problem, case.method).program_for(10**6)
        for header in left & set(re.findall(r'#line 1 "(.*)"', program.source())):
            alone = dataclasses.replace(program, headers=(header,), structs=())
            if not all_errors(alone.source()):
                left.remove(header)
    assert left == set()
