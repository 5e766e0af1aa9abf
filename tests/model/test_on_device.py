"""A Python objective that works on the GPU may do and return what one on the host may."""

from types import SimpleNamespace

import numpy as np
import pytest

import gpusearch as gs
from gpusearch.backends.cuda import CudaBackend
from gpusearch.model.vector import functions

GENOTYPES = np.array([[0, 1, 1, 0], [1, 1, 1, 0], [0, 0, 0, 0]])


@pytest.fixture
def cupy(emulate):
    emulate()
    import cupy

    return cupy


def values_of(objective, on_device=True):
    """As the kernels would read them."""
    backend = CudaBackend()
    model = gs.Problem(gs.Bits(4), objective, on_device=on_device)._model
    rows, stored = backend.array_of(GENOTYPES.astype(np.int32)), backend.array_of(np.zeros(3))
    functions.store(functions.call(model, "objective", rows, 3), stored)
    return stored.read().tolist()


def foreign(array):
    """As another library's array, such as Numba's."""
    return SimpleNamespace(__cuda_array_interface__=array.__cuda_array_interface__, owner=array)


def can_load(library):
    from cuda import pathfinder

    try:
        return bool(pathfinder.load_nvidia_dynamic_lib(library))
    except pathfinder.DynamicLibNotFoundError:
        return False


@pytest.mark.parametrize(
    "convert",
    [list, tuple, lambda sums: [2, *sums[1:]], lambda sums: sums.tolist(), foreign],
    ids=["list", "tuple", "mixed", "numbers", "foreign"],
)
def test_any_sequence_of_numbers_may_be_returned(cupy, convert):
    assert values_of(lambda x: convert(x.sum(axis=1))) == [2, 3, 0]


def test_an_objective_on_the_host_may_return_cupys_array(cupy):
    assert values_of(lambda x: cupy.asarray(x).sum(axis=1), on_device=False) == [2, 3, 0]


@pytest.mark.parametrize("objective", [list, lambda x: [x[0], x[0, 0]], lambda x: x.sum(), iter])
def test_a_wrong_shape_is_explained(cupy, objective):
    with pytest.raises(gs.InputError, match="a number for each"):
        values_of(objective)


def test_the_extra_brings_what_a_product_needs(cupy):
    """CuPy loads cuBLAS for any product, but for this one runs a kernel of its own."""
    if not can_load("cublas"):
        pytest.skip("install the cuda13 extra for cuBLAS")
    weights = cupy.asarray([1, 10, 100, 1000])
    assert values_of(lambda x: [row @ weights for row in x]) == [110, 111, 0]


def test_a_missing_library_is_named(cupy):
    if can_load("cusolver"):
        pytest.skip("this machine has cuSOLVER")
    with pytest.raises(gs.GpusearchError, match=r"cannot find lib.*cupy-cuda13x\[ctk\]"):
        values_of(lambda x: cupy.linalg.cholesky(x[:, :3]))


@pytest.mark.parametrize(
    "objective", [lambda x: x * np.ones(4), lambda x: x @ np.ones(4), np.asarray]
)
def test_mixing_with_numpy_gets_advice(cupy, objective):
    with pytest.raises(TypeError, match=r"cupy\.asarray"):
        values_of(objective)
