"""Crosses a study's methods, varied settings and series of scaling."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from gpusearch.analysis.entries import plain, variant_name
from gpusearch.errors import InputError, brief
from gpusearch.settings.config import flattened
from gpusearch.settings.groups import Start
from gpusearch.studies.file import MOST_RUNS, Scaling, StudyFile

_NOT_SETTINGS = {
    "seed": "give `seeds` at the top",
    "select": "give it with the instance",
    **dict.fromkeys(("log", "overwrite", "out", "plot", "no_mpi"), "a study sees to that itself"),
}


@dataclass(frozen=True)
class Level:
    """One choice of a factor."""

    words: str  # For the variant's name.
    factors: dict[str, Any]
    settings: dict[str, Any]


def variants_of(study: StudyFile) -> list[Level]:
    common = study.settings.get("method")
    if common is not None and study.methods:
        raise InputError("give either `methods` at the top, or one `method`").about("method")
    methods = [_method(entry) for entry in study.methods or [common or {}]]
    factors = [methods, *(_levels(name, values) for name, values in study.vary.items())]
    if math.prod(map(len, factors)) * len(study.seeds) > MOST_RUNS:
        raise InputError(f"the study is over the limit of {MOST_RUNS:,} runs")
    variants = [_joined(study, levels) for levels in itertools.product(*factors)]
    names = [variant.words for variant in variants]
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"two variants are called {twice!r}; give each its own label")
    if study.scaling is None:
        return variants
    series = [step for variant in variants for step in _series(study, study.scaling, variant)]
    if not series:
        raise InputError("scaling needs a list of threads, ranks, nodes or islands").about(
            "scaling"
        )
    return series


def _method(entry: Any) -> Level:
    if not isinstance(entry, str | dict):
        cause = f"a method is a name or a table of settings, not {brief(entry)}"
        raise InputError(cause).about("methods")
    settings = flattened(entry if isinstance(entry, dict) else {"method": entry})
    label = settings.pop("label", None)
    own = {name: plain(value) for name, value in settings.items() if name != "method"}
    return Level(
        str(label or variant_name(str(settings.get("method", "default")), own)), own, settings
    )


def _levels(name: str, values: Any) -> list[Level]:
    """A level that is a table sets several things together."""
    if not isinstance(values, list) or not values:
        raise InputError(f"in vary, {name} must be a list of values, not {brief(values)}").about(
            name
        )
    if name == "method":
        raise InputError("list the methods at the top, as `methods`").about(name)
    levels = []
    for value in values:
        settings = flattened(value) if isinstance(value, dict) else {name: value}
        label = settings.pop("label", None)
        own = {key: plain(item) for key, item in settings.items()}
        words = str(label or variant_name("", own).removeprefix(", "))
        levels.append(Level(words, {name: words} | own, settings))
    return levels


def _joined(study: StudyFile, levels: tuple[Level, ...]) -> Level:
    settings: dict[str, Any] = {}
    for level in levels:
        for name in settings.keys() & level.settings.keys():
            raise InputError(f"{name} is set by two factors").about(name)
        for name in study.overrides.keys() & level.settings.keys():
            raise InputError(f"{name} cannot be overridden, since variants are named by it").about(
                name
            )
        settings |= level.settings
    settings = study.settings | settings | study.overrides
    for name in settings.keys() & _NOT_SETTINGS.keys():
        raise InputError(f"{name} is not a setting here: {_NOT_SETTINGS[name]}").about(name)
    words = [level.words for level in levels if level.words]
    factors = {name: value for level in levels for name, value in level.factors.items()}
    return Level(", ".join(words[words[:1] == ["default"] :]) or "default", factors, settings)


def _series(study: StudyFile, scaling: Scaling, variant: Level) -> Iterator[Level]:
    """They are not crossed: each varies one thing."""
    sizes = Start(**{name: variant.settings.get(name) for name in ("islands", "population")})
    if not (sizes.islands and sizes.population):
        cause = "scaling needs `islands` and `population` in the settings, to keep the work alike"
        raise InputError(cause).about("scaling")

    def step(series: str, workers: int, settings: dict[str, Any]) -> Level:
        nodes = {"nodes": settings["nodes"]} if "nodes" in settings else {}
        factors = variant.factors | {"series": series, "workers": workers} | nodes
        return Level(variant.words, factors, variant.settings | settings)

    each = {"threads": variant.settings.get("threads", study.slurm.cpus or 1)}
    per_node = study.slurm.ranks_per_node or 1
    shapes: list[tuple[str, int, dict[str, Any]]] = [
        *(("threads", count, {"threads": count, "backend": "cpu"}) for count in scaling.threads),
        *(("ranks", count, {"ranks": count, **each}) for count in scaling.ranks),
        *(
            ("nodes", count, {"nodes": count, "ranks": count * per_node, **each})
            for count in scaling.nodes
        ),
    ]
    for kind, (what, count, shape) in itertools.product(scaling.kinds, shapes):
        islands = sizes.islands * (count if kind == "weak" else 1)
        yield step(f"{kind} {what}", count, shape | {"islands": islands})
    for count in scaling.islands:
        size, left = divmod(sizes.islands * sizes.population, count)
        if left:
            members = sizes.islands * sizes.population
            raise InputError(f"{members} members do not divide among {count} islands").about(
                "scaling"
            )
        yield step("islands", count, {"islands": count, "population": size})
