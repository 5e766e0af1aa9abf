"""A study's instances: where each comes from, and its best-known value."""

import collections
import dataclasses
import functools
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gpusearch.api import generate
from gpusearch.errors import InputError, brief
from gpusearch.files.patterns import is_pattern, matches
from gpusearch.files.table import Column, find_table
from gpusearch.files.text import read_text
from gpusearch.model.encoding import Number
from gpusearch.model.problem import BaseProblem
from gpusearch.model.script import load_script
from gpusearch.problems.common.kind import selected
from gpusearch.registry import PROBLEMS, find_kind
from gpusearch.settings.study import expanded
from gpusearch.studies.file import MOST_RUNS, StudyFile, listed, seeds_of

_RANGE = re.compile(r"\{(\d{1,9})\.\.(\d{1,9})\}")
_BEST_KNOWN = (
    Column("name", ("instance",)),
    Column("bestknown", ("best", "optimum"), may_be_empty=True),
)


@dataclass(frozen=True)
class Source:
    """All that another process needs to get the same instance."""

    problem: str
    name: str | None = None
    position: int = 0  # In a file of several.
    seed: int | None = None  # Of a generated one, whose recipe is in the options.
    options: dict[str, Any] = field(default_factory=dict)
    label: str | None = None  # In place of the name that a script gives it.

    def read(self) -> BaseProblem:
        problem = self.read_each()[self.position]
        problem.name = self.label or problem.name
        return problem

    def spellings(self) -> list[str]:
        """Under which a table of best-known values may list it."""
        problems, file = self.read_each(), Path(self.name or "").name
        alone = len(problems) == 1 and self.name is not None
        return [self.read().name, *([_stem(self), file] if alone else [])]

    def read_each(self) -> Sequence[BaseProblem]:
        return _read_each(self.problem, self.name, self.seed, json.dumps(self.options, default=str))


def sources_of(
    study: StudyFile, entry: Any, options: Mapping[str, Any]
) -> Iterator[tuple[str, Source]]:
    """Each instance of an entry in `instances`, after the name of its family."""
    own = dict(entry) if isinstance(entry, dict) else {"name": entry}
    name, recipe, label, select = (
        own.pop(key, None) for key in ("name", "generate", "label", "select")
    )
    is_script = study.problem.endswith(".py")
    problem = str(study.home / expanded(study.problem)) if is_script else study.problem
    if isinstance(recipe, dict) and name is None and select is None and not is_script:
        family = label or ", ".join(f"{key}={value}" for key, value in recipe.items()) or problem
        for seed in seeds_of(own.pop("seeds", 1)):
            yield str(family), Source(problem, seed=seed, options={**recipe, **own, **options})
        return
    if recipe is not None or not (type(name) in (str, int) or (name is None and is_script)):
        cause = "an instance is a name, or a table with either `name` or `generate = {...}`"
        raise InputError(f"{cause}, not {brief(entry)}").about("instances")
    family = label or re.sub(r"\.\w+$", "", Path(str(name or problem)).name)
    for found in [None] if name is None else _names(str(name), study.home):
        source = Source(problem, found, options={**own, **options})
        problems = list(source.read_each())
        picks = range(1, len(problems) + 1) if select is None else listed(select, True, "select")
        for pick in picks:
            position = problems.index(selected(str(found), problems, pick))
            yield str(family), Source(problem, found, position, options=source.options)


def named_after_files(named: list[tuple[Source, str]]) -> list[Source]:
    """A script's instances keep the names that it gives them only if those tell them apart."""
    owners = collections.Counter(
        name for name, _ in {(name, _stem(source)) for source, name in named}
    )
    defaults = {Path(source.problem).stem for source, _ in named} | PROBLEMS.keys()
    return [
        dataclasses.replace(source, label=_stem(source))
        if source.name and (name in defaults or owners[name] > 1)
        else source
        for source, name in named
    ]


def _stem(source: Source) -> str:
    """An instance need not be a file, and 0.5 has no suffix."""
    path = Path(source.name or "")
    return path.stem if path.is_absolute() and path.exists() else path.name


def study_identity(problem: BaseProblem) -> str:
    """With all that a script's Python objective held when it was loaded."""
    return problem._full_identity() + (problem._provenance.digest() if problem._provenance else "")


def read_best_known(study: StudyFile) -> dict[str, Number]:
    if study.best_known is None:
        return {}
    text = read_text(study.home / expanded(study.best_known))
    if (table := find_table(text, _BEST_KNOWN)) is None:
        raise text.error(None, "expected a table with the columns name and best_known")
    rows = [(line, row["name"], row["bestknown"]) for line, row in table.rows() if row["bestknown"]]
    text.check_grouping((line, word) for line, _, word in rows)
    values = {name: text.exact_number(word, line, "the best known") for line, name, word in rows}
    return {name: float(value) if value % 1 else int(value) for name, value in values.items()}


def _names(pattern: str, home: Path) -> Iterator[str]:
    """Files go by their whole path. A range such as {01..10} keeps its width."""
    if span := _RANGE.search(pattern):
        numbers = range(int(span[1]), int(span[2]) + 1)
        if not 1 <= len(numbers) <= MOST_RUNS:
            raise InputError(f"the range {span[0]} is empty or too long").about("instances")
        for number in numbers:
            yield from _names(_RANGE.sub(str(number).zfill(len(span[1])), pattern, count=1), home)
        return
    path = expanded(pattern)
    if (home / path).exists() or path.suffix or len(path.parts) > 1 or is_pattern(path):
        is_file = (home / path).exists() or not is_pattern(path)
        yield from map(str, [home / path] if is_file else matches(path, home))
    else:
        yield pattern


@functools.lru_cache(maxsize=1)
def _read_each(
    problem: str, name: str | None, seed: int | None, options: str
) -> Sequence[BaseProblem]:
    """Neighbouring runs mostly share a file."""
    if problem.endswith(".py"):
        return [load_script(problem, name, json.loads(options))]
    if seed is not None:
        return [generate(problem, **{**json.loads(options), "seed": seed})]
    return find_kind(problem).read_each(str(name), json.loads(options))


def forget_instances() -> None:
    """A file may have changed since the last study in this process."""
    _read_each.cache_clear()
