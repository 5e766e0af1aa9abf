"""Each method's result for a fixed seed, so that moving code about cannot change a search unseen.

A search may be changed on purpose. `python -m tests.released.record` then renews the results.
"""

import json

import pytest

from gpusearch.registry import METHODS
from tests.released import HERE, cases

RECORDED = json.loads((HERE / "seeded.json").read_text())


@pytest.mark.slow
@pytest.mark.parametrize("case", cases.SEEDED, ids=lambda case: cases.title(*case))
def test_the_result_is_the_recorded_one(case):
    assert cases.seeded_result(*case) == RECORDED[cases.title(*case)]


def test_every_method_is_recorded():
    assert {method for _, method, _ in cases.SEEDED} == set(METHODS)
