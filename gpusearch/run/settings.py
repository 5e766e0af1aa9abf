"""All that decides a run's result, with its method."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from gpusearch.errors import InputError, unknown
from gpusearch.methods.base import Method
from gpusearch.model.problem import BaseProblem
from gpusearch.registry import METHODS, find_method
from gpusearch.settings.config import Config
from gpusearch.settings.groups import (
    SECTIONS,
    Aim,
    Budget,
    Checkpoint,
    Files,
    Horizon,
    Machine,
    Migration,
    Start,
)
from gpusearch.settings.options import option_names

_GROUPS = (Start, Budget, Aim, Machine, Files)
# Names that are neither a method's parameter nor a field of those groups.
_OTHER_NAMES = ("method", "topology", "start", "select", "problem", *SECTIONS)


@dataclass(frozen=True)
class Settings:
    """What decides a run's result, and so what its log keeps."""

    method_name: str
    method: Method
    start: Start
    budget: Budget
    horizon: Horizon
    migration: Migration
    checkpoint: Checkpoint

    def to_mapping(self) -> dict[str, Any]:
        """The keys of a configuration file."""
        mapping: dict[str, Any] = {"method": self.method_name}
        for part in (self.method, self.start, self.budget):
            mapping |= dataclasses.asdict(part)
        return mapping | {name: dataclasses.asdict(getattr(self, name)) for name in SECTIONS}


def default_method(problem: BaseProblem, config: Config) -> str:
    """The best for the size and the budget, unless settings ask for what only the usual one has."""
    horizon = config.section(Horizon, "horizon").resolve(config.group(Budget))
    usual, suited = problem._default_method, problem._method_for_size(horizon.time)
    lacking = set(option_names(type(find_method(usual))))
    lacking -= set(option_names(type(find_method(suited))))
    return usual if config.given([*lacking, "migration.count"]) or config.get("prove") else suited


def read_settings(config: Config, default_method: str) -> Settings:
    with config.blame():
        chosen = config.given(["method"]).get("method", default_method)
        method = chosen if isinstance(chosen, Method) else find_method(chosen)
        parameters = option_names(type(method))
        _refuse_unknown(config, parameters)
        return Settings(
            method._name if isinstance(chosen, Method) else chosen,
            dataclasses.replace(method, **config.given(parameters)),
            config.group(Start),
            config.group(Budget),
            config.section(Horizon, "horizon"),
            config.section(Migration, "migration", **method._migration),
            config.section(Checkpoint, "checkpoint"),
        )


def _refuse_unknown(config: Config, parameters: list[str]) -> None:
    known = [*parameters, *(name for kind in _GROUPS for name in option_names(kind)), *_OTHER_NAMES]
    sectioned = [f"{name}.{key}" for name, kind in SECTIONS.items() for key in option_names(kind)]
    for key in config.names():
        section = key.partition(".")[0]
        if key in known or section in (*SECTIONS, "problem"):
            continue
        for owner, (other, _) in METHODS.items():
            if key in option_names(type(other)):
                raise InputError(f"{key} is a parameter of {owner}, not of this method").about(key)
        if section in ("method", "preset", *METHODS):
            hint = "name a method or preset with `method`, and give its parameters by bare name"
            raise InputError(f"unknown option {key!r}; {hint}").about(key)
        raise unknown("option", key, known + sectioned).about(key)
