"""The host's description of a struct must agree with the kernels', field by field."""

from pathlib import Path
from typing import Literal

import numpy as np
import pytest

from gpusearch.backends.arrays import DeviceArray
from gpusearch.backends.base import CompileError
from gpusearch.backends.cpu import CpuBackend
from gpusearch.backends.source import Program
from gpusearch.backends.structs import Int32s, Int64s, Record, Struct

CPU = CpuBackend(1)
HEADER = """
#include "core/team.cuh"
enum class Speed : int64 { slow, very_fast };
struct Range { int64 low; int64 high; };
struct Other { int64 low; int64 high; };
struct Settings { double rate; Range range; Speed speed; const int* items; };
struct Row { int count; float share; double values[2]; };
KERNEL(add, NoWorkspace, const Settings* settings, Range range, double* sum) {
  *sum = settings->rate + settings->range.high + int64(settings->speed) + settings->items[1];
  *sum += range.low;
}
"""


def struct(cpp, **fields):
    return type(cpp, (Struct,), {"__annotations__": fields}, cpp=cpp)


Range = struct("Range", low=int, high=int)
FIELDS = {"rate": float, "range": Range, "speed": Literal["slow", "very-fast"], "items": Int32s}
ROW = [("count", np.int32), ("share", np.float32), ("values", np.float64, (2,))]


def program(*structs):
    Path("settings.cuh").write_text(HEADER)
    return Program((str(Path("settings.cuh").absolute()),), {}, structs=structs)


def test_fields_go_by_name_and_take_their_declared_types():
    settings = struct("Settings", **FIELDS)
    module, total = (
        CPU.compile(program(settings, Record("Row", np.dtype(ROW)))),
        CPU.array_of(np.zeros(1)),
    )
    given = settings(
        items=np.array([0, 20]), speed="very-fast", range=Range(high=300, low=7), rate=4000
    )
    uploaded = CPU.upload_struct(given)
    module.launch("add", 1, uploaded[0], Range(high=0, low=50_000), total)
    assert total.read().tolist() == [54_321]


WRONG = {
    "the place of high in Range": struct("Range", high=int, low=int),
    "the size of Range": struct("Range", low=int),
    "the type of low in Range": struct("Range", low=float, high=int),
    "the type of high in Range": struct("Range", low=int, high=DeviceArray),
    "the type of range": struct(
        "Settings", **FIELDS | {"range": struct("Other", low=int, high=int)}
    ),
    "the number of very_fast": struct(
        "Settings", **FIELDS | {"speed": Literal["very-fast", "slow"]}
    ),
    "the elements of items": struct("Settings", **FIELDS | {"items": Int64s}),
    "the type of share in Row": Record("Row", np.dtype([ROW[0], ("share", np.int32), ROW[2]])),
    "the place of share in Row": Record("Row", np.dtype([ROW[1], ROW[0], ROW[2]])),
}


@pytest.mark.parametrize("compiler", ["host", "nvrtc"])
@pytest.mark.parametrize("cause", WRONG)
def test_a_difference_stops_the_compiler(request, compiler, cause):
    """All but one of these have the right size."""
    nvrtc = compiler == "nvrtc" and request.getfixturevalue("nvrtc")
    build = (lambda wrong: nvrtc.compile_for(wrong, "sm_80")) if nvrtc else CPU.compile
    with pytest.raises(CompileError, match=f"disagree on {cause}"):
        build(program(WRONG[cause]))


def test_a_missing_or_unknown_field_is_refused():
    with pytest.raises(TypeError, match="Range needs the field high"):
        Range(low=1)
    with pytest.raises(TypeError, match="Range has no field middle"):
        Range(low=1, middle=2, high=3)


def test_a_struct_that_was_not_checked_reaches_no_kernel():
    with pytest.raises(TypeError, match="does not list Range"):
        CPU.compile(program()).launch("add", 1, 0, Range(low=1, high=2), 0)
