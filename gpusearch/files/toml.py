"""Reads TOML, and finds the line of a key for a message about it."""

import re
import tomllib
from typing import Any

from gpusearch.files.text import Text

_HEADING = re.compile(r"\s*\[+\s*([A-Za-z_][\w.]*)\s*\]+\s*(#|$)")


def parse_toml(text: Text) -> dict[str, Any]:
    try:
        return tomllib.loads(text.with_plain_spaces())
    except (ValueError, RecursionError) as error:
        raise text.error(None, f"not valid TOML: {error}") from None


def line_of(text: Text, key: str) -> int | None:
    """Where a key such as `migration.interval` is most likely set. The file may put it under a
    further table, or within an inline one."""
    last = key.rpartition(".")[2]
    inline = re.compile(rf"""[^#]*?(?<!\w){re.escape(last)}["']?\s*=""")
    found: dict[int, int] = {}  # The first line at each level of doubt.
    section = ""
    for number, line in enumerate(text.content.split("\n"), start=1):
        heading = _HEADING.match(line)
        section = f".{heading[1]}" if heading else section
        own = "" if heading else "." + re.sub(r"""[\s"']""", "", line.partition("=")[0])
        name = section + own
        tests = name == f".{key}", name.endswith(f".{key}"), name.endswith(f".{last}")
        for doubt, fits in enumerate(
            [*tests, inline.match(line), f".{key}".startswith(f"{name}.")]
        ):
            if fits:
                found.setdefault(doubt, number)
    return found[min(found)] if key and found else None
