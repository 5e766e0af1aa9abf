"""A program written against a release keeps working. Additions pass; a removal or rename fails."""

import json

import pytest

from tests.released import RELEASES, surface


def test_all_that_was_released_is_still_there():
    present = surface.describe()
    assert RELEASES
    for release in RELEASES:
        released = json.loads((release / "surface.json").read_text())
        assert list(surface.breaks(released, present)) == []


def of(function, names=("solve",)):
    return {"names": {"exports": list(names)}, "calls": {"f": surface.signature(function)}}


OLD = of(lambda a, b=1, *, c=2: None)


@pytest.mark.parametrize(
    ("new", "complaint"),
    [
        (of(lambda a, b=1, *, c=2: None, names=["search"]), "solve is gone from the exports"),
        (of(lambda a, b=1, *, d=2: None), "f no longer takes c"),
        (of(lambda a, d=0, b=1, *, c=2: None), "f no longer begins with ['a', 'b']"),
        (of(lambda a, *, b=1, c=2: None), "f no longer begins with ['a', 'b']"),
        (of(lambda a, b=1, *, c=2, d: None), "f now requires d"),
        (OLD | {"calls": {}}, "f is gone"),
    ],
)
def test_a_break_is_noticed(new, complaint):
    assert list(surface.breaks(OLD, new)) == [complaint]


def test_additions_are_no_break():
    wider = of(lambda a=0, b=1, c=2, d=3, *, e=4: None, names=["solve", "search"])
    assert list(surface.breaks(OLD, wider)) == []
