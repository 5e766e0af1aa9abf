"""Yagiura & Ibaraki's greedy randomised starts for one machine (Osman & Kelly, chapter 5)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from gpusearch.backends.source import read_snippets
from gpusearch.errors import InputError
from gpusearch.methods.local.iterated import MultiStart
from gpusearch.model.encoding import Encoding
from gpusearch.problems.single.dynasearch import without_deadlines
from gpusearch.problems.single.encoding import general_encoding
from gpusearch.problems.single.machine import SingleMachine
from gpusearch.settings.options import option

MOST_JOBS_LOOKING_AHEAD = 1000  # Gains 4 to 6 take cubic time, which a launch cannot cut short.


@dataclass(frozen=True, kw_only=True)
class GRASP(MultiStart):
    """Descents from orders that take one of the most promising jobs at each position."""

    gain: int = option(6, "the chapter's function for a job's promise, e1 to e6", least=1, most=6)
    direction: Literal["forward", "backward"] = option("forward", "build from the start or the end")
    candidates: int = option(4, "choose among this many jobs", least=1, most=64)

    _name = "grasp"
    _problems = ("tardiness", "earliness")

    def _encoding_of(self, problem: SingleMachine) -> Encoding:
        jobs = without_deadlines(self, problem)._jobs
        if self.gain > 3 and len(jobs) > MOST_JOBS_LOOKING_AHEAD:
            most = f"{MOST_JOBS_LOOKING_AHEAD:,} jobs"
            raise InputError(f"gains 4 to 6 take at most {most}; choose 1 to 3").about("gain")
        due, late, early = jobs.due, jobs.late, jobs.early
        if self.direction == "backward":  # Seen from the end, early is late.
            due, late, early = jobs.duration.sum() + jobs.duration - due, early, late
        rest = {5: -late, 6: early}.get(self.gain, due)
        return general_encoding(
            jobs,
            read_snippets("problems/single/grasp.snippets"),
            seen=np.column_stack([due, late, early]),
            rest_order=np.argsort(rest, kind="stable"),
            mean_duration=int(jobs.duration.sum()) / len(jobs),
            gain=self.gain,
            backward=int(self.direction == "backward"),
            candidates=self.candidates,
        )
