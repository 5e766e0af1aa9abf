"""Gathers settings from a TOML file, `--set`, flags and keywords, later ones winning."""

import contextlib
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from gpusearch.errors import InputError, brief
from gpusearch.files.text import Text, read_text
from gpusearch.files.toml import line_of, parse_toml
from gpusearch.settings.options import Kind, from_section, option_names


class Config:
    def __init__(self, path: str | Path | None = None) -> None:
        self._values: dict[str, Any] = {}
        self._text: Text | None = None
        self._from_file: set[str] = set()
        if path is not None:
            self._text = read_text(path)
            self.update(parse_toml(self._text))
            self._from_file = set(self._values)

    def update(self, values: Mapping[str, Any]) -> "Config":
        """None means not given. A section is merged key by key."""
        for key, value in flattened(values).items():
            self._values[key] = value
            self._from_file.discard(key)
        return self

    def assign(self, assignments: Iterable[str]) -> "Config":
        return self.update(parse_assignments(assignments))

    def get(self, name: str) -> Any:
        return self._values.get(name)

    def group(self, kind: type[Kind]) -> Kind:
        with self.blame():
            return kind(**self.given(option_names(kind)))

    def section(self, kind: type[Kind], name: str, **defaults: Any) -> Kind:
        with self.blame():
            return from_section(kind, self._values.get(name, defaults | self.table(name)), name)

    def table(self, name: str) -> dict[str, Any]:
        return {
            key.removeprefix(f"{name}."): value
            for key, value in self._values.items()
            if key.startswith(f"{name}.")
        }

    @contextlib.contextmanager
    def blame(self) -> Iterator[None]:
        """Adds the file and line to an error about a setting that came from the file."""
        try:
            yield
        except InputError as error:
            if self._text is None or error.setting not in self._from_file:
                raise
            raise self._text.error(line_of(self._text, error.setting), str(error)) from None

    def names(self) -> list[str]:
        return list(self._values)

    def given(self, names: Iterable[str]) -> dict[str, Any]:
        return {name: self._values[name] for name in names if name in self._values}


def flattened(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """By full name, as in `migration.interval`, and without those that are None."""
    flat: dict[str, Any] = {}
    for name, value in values.items():
        key = f"{prefix}{name}"
        if isinstance(value, Mapping):
            flat |= flattened(value, f"{key}.")
        elif value is not None:
            flat["migration.topology" if key == "topology" else key] = value
    return flat


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    values = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals and text):
            raise InputError(f"--set takes KEY=VALUE, not {brief(assignment)}")
        values[key.replace("-", "_")] = parse_value(text)
    return values


def parse_value(text: str) -> Any:
    """As in TOML, but a word needs no quotes and a list no brackets."""
    spellings = [text, re.sub(r"^\.", "0.", text)]
    if text.lower() in ("true", "false"):
        spellings.append(text.lower())
    if "," in text:
        spellings += [text.replace("(", "[").replace(")", "]"), f"[{text}]"]
    for spelling in spellings:
        with contextlib.suppress(ValueError):
            return tomllib.loads(f"value = {spelling}")["value"]
    return text
