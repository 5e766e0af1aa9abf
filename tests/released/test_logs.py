"""A log that a release wrote opens whole, and resumes."""

import json
import shutil
from pathlib import Path

import h5py
import pytest

import gpusearch as gs
from tests.released import RELEASES, cases

LOGS = [
    pytest.param(release / "logs" / name, recorded, id=f"{release.name}-{name}")
    for release in RELEASES
    for name, recorded in json.loads((release / "logs.json").read_text()).items()
]
every_log = pytest.mark.parametrize(("log", "recorded"), LOGS)


@every_log
def test_it_opens_whole(log, recorded):
    present = cases.whole_log(log)
    assert {name: present.get(name, "absent") for name in recorded} == recorded


@every_log
@pytest.mark.slow
def test_it_resumes_from_where_it_stood(log, recorded):
    shutil.copytree(log.parent, "logs")
    copy, before = Path("logs", log.name), gs.load(log)
    problem = cases.PROBLEMS["python"]() if log.stem == "python" else None
    result = gs.resume(copy, iterations=40, problem=problem)
    after, sign = gs.load(copy), -1 if before.problem.maximize else 1
    assert result.iterations == 40 or result.optimal
    assert result.evaluations >= recorded["result/evaluations"]
    if before.result.feasible:
        assert sign * result.objective <= sign * recorded["result/objective"]
        assert result._problem.evaluate(result.solution) == result.objective
    found = before.improvements["objective"].tolist()
    assert after.improvements["objective"].tolist()[: len(found)] == found
    assert len(after.segments) == len(before.segments) + 1


@every_log
def test_its_instance_keeps_its_identity(log, recorded):
    """Studies and analysis match runs by it, whichever version wrote them."""
    with h5py.File(log) as file:
        identity = json.loads(file["instance/about"][0])["identity"]
    assert gs.load(log).problem._full_identity() == identity
    if make := (cases.PROBLEMS | cases.NAMED).get(log.stem):
        assert make()._full_identity() == identity


def test_a_sharded_checkpoint_is_among_them():
    for release in RELEASES:
        assert len(list(release.glob("logs/sharded.h5.parts/*.h5"))) == 2
