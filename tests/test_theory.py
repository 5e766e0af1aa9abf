"""Chapter 4 of Osman & Kelly: its tables from the theory, and from the real kernels."""

import itertools

import numpy as np
import pytest

import gpusearch as gs
from experiments import gene_pool_theory as chapter
from gpusearch import theory
from tests.support import slow


@pytest.mark.parametrize("recombination", [slow("two-parent"), "gene-pool"])
def test_table_1(recombination):
    printed = chapter.TABLE_1[recombination]
    exact = chapter.bimodal_in_theory(recombination)
    measured = chapter.bimodal_in_kernels(recombination, 400_000, islands=1)
    for generation, row in printed.items():
        assert exact[generation] == pytest.approx(row, abs=0.002)
        # A gene pool begins at an unstable equilibrium, where sampling noise doubles each time.
        growth = 2**generation if recombination == "gene-pool" else generation
        noise = min(4 * growth / np.sqrt(400_000) / 2, 0.2 if generation < 9 else 0.06)
        assert measured[generation] == pytest.approx(row, abs=0.002 + noise)
    if recombination == "gene-pool":  # So each single step is checked too, more tightly.
        for before, after in itertools.pairwise(measured):
            ones = [1 - before[0] - before[1], before[1] + before[2]]
            step = theory.gene_pool_recurrence(chapter.BIMODAL, 1, ones)[1]
            assert after == pytest.approx(chapter.table_row(step), abs=0.005)


@pytest.mark.slow
def test_table_2_from_the_markov_chain():
    """The exact values for one locus, and the printed ones, which are up to 0.3% lower."""
    assert [round(theory.drift_time(size), 2) for size in (5, 11, 51)] == [5.69, 13.86, 68.88]
    for loci, row in chapter.TABLE_2.items():
        for population, printed in zip(chapter.DRIFT_POPULATIONS, row, strict=True):
            assert theory.drift_time(population, loci) == pytest.approx(
                printed, rel=0.0031, abs=0.06
            )


@pytest.mark.parametrize(("population", "loci"), [slow(5, 1), (11, 16), slow(51, 4)])
def test_table_2_from_the_kernels(population, loci):
    times = chapter.drift_in_kernels(population, loci, islands=600)
    printed = chapter.TABLE_2[loci][chapter.DRIFT_POPULATIONS.index(population)]
    assert abs(times.mean() - printed) < 3.5 * times.std() / np.sqrt(len(times))


@pytest.mark.parametrize("truncation", [0.25, 0.5])
@pytest.mark.slow
def test_onemax_converges_as_equation_18_says(truncation):
    predicted = theory.convergence_time(256, theory.selection_intensity(truncation))
    assert chapter.onemax_convergence(256, truncation, 2048) == pytest.approx(predicted, rel=0.1)


@pytest.mark.parametrize(("middle", "attractor"), [(0, 0), (25, 1)])
@pytest.mark.slow
def test_the_deceptive_functions_two_attractors(middle, attractor):
    frequencies = theory.gene_pool_recurrence(chapter.deceptive(middle), 2000)[-1]
    assert frequencies[7 * attractor] == pytest.approx(1)
    assert chapter.deceptive_in_kernels(middle, 50_000) == pytest.approx([attractor] * 3, abs=0.01)


def test_both_recombinations_agree_on_a_multiplicative_function():
    pool, pairs = (
        f([1, 2, 2, 4], 5, 0.2) for f in (theory.gene_pool_recurrence, theory.two_parent_recurrence)
    )
    assert pool == pytest.approx(pairs)
    assert pool[1, 2:].sum() == pytest.approx(0.2 * 2 / 1.2)  # Equation 11.


def test_bad_arguments_are_named():
    for call in (
        lambda: theory.gene_pool_recurrence([1, 2, 3], 1),
        lambda: theory.two_parent_recurrence([1, -2], 1),
        lambda: theory.gene_pool_recurrence([1, 2], 1, start=2),
        lambda: theory.selection_intensity(0),
        lambda: theory.drift_time(0),
    ):
        with pytest.raises(gs.InputError):
            call()
