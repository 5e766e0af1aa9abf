"""What is known of each run in a set: its summary, its labels and what it is measured against."""

import collections
import dataclasses
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusearch.log.manifest import Listed
from gpusearch.log.summary import Summary
from gpusearch.model.encoding import Number
from gpusearch.settings.config import flattened

CLOCKS = {"seconds": "seconds", "iterations": "iteration", "evaluations": "evaluations"}
_OUTCOME = ("feasible", "optimal", "bound", "stop_reason", "seconds")
_WORK = ("iterations", "total_iterations", "evaluations")
# A factor of one of these names means the same as the column.
_SHAPE = ("method", "islands", "population", "backend", "ranks", "threads", "nodes")


@dataclass(frozen=True)
class Entry:
    summary: Summary
    labels: Listed
    reference: Number | None = None

    @property
    def sign(self) -> int:
        return -1 if self.summary.about["maximize"] else 1

    @property
    def objective(self) -> Number | None:
        """None unless it is feasible."""
        return self.summary.result["objective"] if self.summary.result["feasible"] else None

    def deviation(self, objective: Any) -> Any:
        """In percent of the reference, or of 1 if that is 0."""
        if objective is None or self.reference is None:
            return math.nan
        return 100.0 * self.sign * (objective - self.reference) / (abs(self.reference) or 1) + 0.0

    def reached(self, clock: str, target: Number | None = None) -> float:
        """When the target was met, by default the run's own or else the reference; or infinity."""
        goals = target, self.summary.settings["target"], self.reference
        goal = next((goal for goal in goals if goal is not None), None)
        found = self.summary.improvements
        times = found[CLOCKS[clock]][self._meets(found["objective"], goal)]
        return float(times[0]) if len(times) else math.inf

    def row(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """What was asked for, and what came of it."""
        result, labels = self.summary.result, self.labels
        objective = self.objective
        measured = {
            "seed": result["seed"],
            "finished": self.summary.is_finished,
            "objective": result["objective"],
            "reference": self.reference,
            "deviation": self.deviation(objective),
            "hit": objective is not None and bool(self._meets(objective, self.reference)),
            **{name: result[name] for name in _OUTCOME + _WORK},
            **{f"{clock}_to_target": self.reached(clock) for clock in ("seconds", "iterations")},
            **{f"{name}_seconds": spent for name, spent in self.summary.phases.items()},
            "log": str(self.summary.path),
        }
        names = {name: getattr(labels, name) for name in ("family", "instance", "variant")}
        names = {"problem": result["problem"], **names}
        factors = {
            f"setting.{name}" if name in measured or name in names else name: value
            for name, value in labels.factors.items()
            if value is not None
        }
        return {**names, **_shape(self.summary), **factors}, measured

    def _meets(self, objective: Any, goal: Number | None) -> Any:
        if goal is None:
            return np.zeros(np.shape(objective), bool)
        # Sums of doubles differ in their last digits with the order of adding.
        slack = 0 if np.asarray(objective).dtype.kind == "i" else 1e-12 * abs(goal)
        return self.sign * (objective - goal) <= slack


def entries_of(found: Sequence[tuple[Summary, Listed | None]]) -> list[Entry]:
    """Labels the logs that are not a study's, and gives each instance a reference."""
    loose = [summary for summary, labels in found if labels is None]
    guessed = iter(_labels_of(loose))
    entries = [Entry(summary, labels or next(guessed)) for summary, labels in found]
    identities = collections.defaultdict(set)
    known: dict[str, Number] = {}
    best: dict[str, Number] = {}
    for entry in entries:
        identity = entry.summary.identity
        identities[entry.labels.instance].add(identity)
        if entry.labels.best_known is not None:
            known[identity] = entry.labels.best_known
        if (objective := entry.objective) is not None:
            pick = min if entry.sign > 0 else max
            best[identity] = pick(objective, best.get(identity, objective))

    def completed(entry: Entry) -> Entry:
        identity, name = entry.summary.identity, entry.labels.instance
        name = name if len(identities[name]) == 1 else f"{name} #{identity[:6]}"
        labels = dataclasses.replace(entry.labels, instance=name)
        return Entry(entry.summary, labels, known.get(identity, best.get(identity)))

    return list(map(completed, entries))


def plain(value: Any) -> Any:
    """A setting as one cell of a table."""
    is_compound = isinstance(value, list | tuple | dict)
    return json.dumps(value, separators=(",", ":"), default=str) if is_compound else value


def variant_name(method: str, factors: Mapping[str, Any]) -> str:
    levels = (
        f"{name.rpartition('.')[2]}={str(value).lower() if isinstance(value, bool) else value}"
        for name, value in factors.items()
    )
    return ", ".join([method, *levels])


def _shape(summary: Summary) -> dict[str, Any]:
    ranks = summary.segments[-1]["ranks"]
    hardware = {"threads": ranks[0]["threads"], "nodes": len({rank["host"] for rank in ranks})}
    known = summary.settings | summary.result | hardware
    return {name: known[name] for name in _SHAPE}


def _labels_of(summaries: Sequence[Summary]) -> list[Listed]:
    """The factors of a method are the settings in which its runs differ on one instance."""
    described = []
    first: dict[tuple[str, str], dict[str, Any]] = {}
    differing = collections.defaultdict[str, set[str]](set)
    for summary in summaries:
        given = flattened(summary.settings | {"horizon": None, "checkpoint": None, "seed": None})
        own = {name: plain(value) for name, value in (given | _shape(summary)).items()}
        other = first.setdefault((own["method"], summary.identity), own)
        differing[own["method"]] |= {
            name for name in own | other if own.get(name) != other.get(name)
        }
        described.append(own)
    labels = []
    for summary, own in zip(summaries, described, strict=True):
        factors = {name: value for name, value in own.items() if name in differing[own["method"]]}
        variant, about = variant_name(own["method"], factors), summary.about
        names = summary.path.name, about["name"], about["problem"], variant
        labels.append(Listed(*names, factors, about["best_known"]))
    return labels
