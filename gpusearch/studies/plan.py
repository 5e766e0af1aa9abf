"""Lists and checks every run of a study, before any is made."""

import dataclasses
import hashlib
import json
import re
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gpusearch.analysis.entries import plain, variant_name
from gpusearch.errors import InputError
from gpusearch.log.manifest import NAME, Listed, read_manifest, write_manifest
from gpusearch.model.encoding import Number
from gpusearch.model.problem import BaseProblem
from gpusearch.registry import find_kind
from gpusearch.run.jobs import check_run
from gpusearch.settings.config import Config
from gpusearch.settings.options import Options, option
from gpusearch.settings.study import blame, expanded
from gpusearch.studies.file import MOST_RUNS, StudyFile
from gpusearch.studies.instances import (
    Source,
    forget_instances,
    named_after_files,
    read_best_known,
    sources_of,
    study_identity,
)
from gpusearch.studies.reuse import Reuse
from gpusearch.studies.task import Task
from gpusearch.studies.variants import Level, variants_of


@dataclass(frozen=True, kw_only=True)
class Shape(Options):
    """The settings that only a study has."""

    ranks: int = option(1, "in all", least=1, most=10**6)
    nodes: int = option(1, "under SLURM", least=1, most=10**6)

    @classmethod
    def take_from(cls, settings: dict[str, Any]) -> "Shape":
        return cls(**{key: settings.pop(key) for key in ("ranks", "nodes") if key in settings})


@dataclass(frozen=True)
class StudyPlan:
    file: StudyFile
    folder: Path
    listed: list[Listed]
    tasks: list[Task]  # Seed by seed, so that a noisy spell or an early end favours no variant.

    def open_folder(self) -> None:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            if (self.folder / NAME).exists() and read_manifest(self.folder) is None:
                raise InputError(f"{self.folder / NAME} is not a study's; choose another folder")
            write_manifest(self.folder, self.listed)
        except OSError as error:
            raise InputError(f"cannot keep logs in {self.folder}: {error.strerror}") from None


def plan_study(study: StudyFile, folder: Path | None = None) -> StudyPlan:
    folder = (folder or study.folder).expanduser().absolute()
    listed: list[Listed] = []
    tasks: dict[str, Task] = {}
    forget_instances()
    reuse = Reuse(folder, study.reuse)
    with blame(study.text):
        for source, labels, given, identity in _cells(study):
            shape = Shape.take_from(given)
            for seed in study.seeds:
                settings = given | {"seed": seed}
                log = _log_name(labels.instance, identity, settings, shape)
                if study.problem.endswith(".py"):
                    log = reuse.free_or_valid(log, source.read())
                title = f"{labels.instance}, {_title(labels)}, seed {seed}"
                task = Task(
                    title,
                    str(folder / log),
                    source,
                    settings,
                    shape.ranks,
                    shape.nodes,
                    identity,
                    study.reuse,
                )
                tasks.setdefault(log, task)
                listed.append(dataclasses.replace(labels, log=log))
            if len(listed) > MOST_RUNS:
                raise InputError(f"the study is over the limit of {MOST_RUNS:,} runs")
    reuse.report()
    order = {seed: position for position, seed in enumerate(study.seeds)}
    in_turn = sorted(tasks.values(), key=lambda task: order[task.settings["seed"]])
    return StudyPlan(study, folder, listed, in_turn)


def _cells(study: StudyFile) -> Iterator[tuple[Source, Listed, dict[str, Any], str]]:
    """Each instance under each variant, with its checked settings and the instance's identity."""
    if not study.problem.endswith(".py"):
        try:
            find_kind(study.problem)
        except InputError as error:
            raise error.about("problem") from None
        if not study.instances:
            raise InputError('a study needs instances, as in instances = ["ta01", "shops/*.txt"]')
    known, seen = read_best_known(study), set()
    by_options: dict[str, list[Level]] = {}
    for variant in variants_of(study):
        options = Config().update(variant.settings).table("problem")
        by_options.setdefault(json.dumps(options, default=str), []).append(variant)
    matched: set[str] = set()
    for family, source, text in _instances(study, list(by_options)):
        problem = source.read()
        identity = study_identity(problem)
        shown = json.loads(text) if len(by_options) > 1 else {}
        name = variant_name(problem.name, {key: plain(value) for key, value in shown.items()})
        if (name, identity) in seen:  # Patterns may overlap.
            continue
        seen.add((name, identity))
        spellings = [spelling for spelling in source.spellings() if spelling in known]
        matched.update(spellings)
        best = known[spellings[0]] if spellings else problem._best_known
        for variant in by_options[text]:
            labels = Listed("", name, family, variant.words, variant.factors, best)
            yield source, labels, _checked(study, problem, variant, labels), identity
    if unmatched := [name for name in known if name not in matched]:
        _warn_of_unmatched(study, unmatched, sorted({name for name, _ in seen}))


def _instances(study: StudyFile, options: list[str]) -> Iterable[tuple[str, Source, str]]:
    """Each one's family, and the options, in JSON, with which it is read."""
    found = (
        (family, source, text)
        for entry in study.instances or [None]
        for text in options
        for family, source in sources_of(study, entry, json.loads(text))
    )
    if not study.problem.endswith(".py"):
        return found
    named = [(family, source, text, source.read().name) for family, source, text in found]
    sources = named_after_files([(source, name) for _, source, _, name in named])
    return [
        (family, source, text) for (family, _, text, _), source in zip(named, sources, strict=True)
    ]


def _warn_of_unmatched(study: StudyFile, unmatched: list[str], instances: list[str]) -> None:
    def some(names: list[str]) -> str:
        return ", ".join(names[:3]) + f" and {len(names) - 3:,} more" * (len(names) > 3)

    print(
        f"warning: in {study.best_known}, no instance of the study matches {some(unmatched)}. The"
        f" instances are called {some(instances)}",
        file=sys.stderr,
    )


def _checked(
    study: StudyFile, problem: BaseProblem, variant: Level, labels: Listed
) -> dict[str, Any]:
    settings = {
        key: value for key, value in variant.settings.items() if not key.startswith("problem.")
    }
    try:
        if settings.get("target") == "best-known":
            settings["target"] = _required(labels.best_known)
        if (
            isinstance(start := settings.get("start"), str)
            and (study.home / expanded(start)).exists()
        ):
            settings["start"] = str(study.home / expanded(start))
        own = dict(settings)
        shape = Shape.take_from(own)
        if shape.ranks < shape.nodes:
            raise InputError(f"{shape.nodes} nodes need at least as many ranks").about("nodes")
        check_run(problem, Config().update(own), shape.ranks)
        if own.get("islands", shape.ranks) < shape.ranks:
            raise InputError(f"{shape.ranks} ranks need at least as many islands").about("islands")
    except InputError as error:
        placed = InputError(f"{error} (for {labels.instance}, {_title(labels)})")
        raise placed.about(error.setting or "") from None
    return settings


def _required(best: Number | None) -> Number:
    if best is None:
        raise InputError("there is no best-known value; give a table as `best_known`").about(
            "target"
        )
    return best


def _title(labels: Listed) -> str:
    factors = labels.factors
    return labels.variant + (
        f", {factors['series']} {factors['workers']}" if "series" in factors else ""
    )


def _log_name(instance: str, identity: str, settings: dict[str, Any], shape: Shape) -> str:
    """It changes with whatever decides the run, so an edited study never reuses a stale log."""
    decisive = dict(settings)
    if settings.get("migration.topology") == "none" and not settings.get("migration.asynchronous"):
        decisive.pop("migration.interval", None)  # It has no effect, so one run serves for all.
    if isinstance(start := settings.get("start"), str) and Path(start).is_file():
        decisive["start"] = hashlib.sha256(Path(start).read_bytes()).hexdigest()
    described = json.dumps(
        [identity, decisive, shape.ranks, shape.nodes], sort_keys=True, default=str
    )
    words = (instance[:40], str(settings.get("method", "default")), f"seed{settings['seed']}")
    stem = "_".join(re.sub(r"[^A-Za-z\d_-]+", "-", word).strip("-") for word in words)
    return f"{stem}_{hashlib.sha256(described.encode()).hexdigest()[:10]}.h5"
