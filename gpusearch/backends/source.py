"""Assembles kernel headers into one translation unit."""

import functools
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel holds the kernels inside the package, and a checkout beside it.
KERNELS = _PACKAGE / "kernels" if (_PACKAGE / "kernels").is_dir() else _PACKAGE.parent / "kernels"

_INCLUDE = re.compile(r'#include "(?!snippet/)([^"]+)"')
_SNIPPET = re.compile(r'#include "snippet/(\w+)"')


@dataclass(frozen=True)
class Program:
    headers: tuple[str, ...]
    defines: Mapping[str, int | str]
    wide: bool = False  # Whether one team has work for more lanes than a warp's.
    snippets: Mapping[str, str] = field(default_factory=dict)  # Included as "snippet/NAME".

    def source(self, **build_defines: int | str) -> str:
        """The whole text, so that a hash of it notices a change in any header."""
        defines = {**self.defines, **build_defines}
        lines = [f"#define {name} {value}" for name, value in sorted(defines.items())]
        return "\n".join([*lines, _SNIPPET.sub(self._snippet, _joined(self.headers)), ""])

    def _snippet(self, match: re.Match[str]) -> str:
        """The function's closing brace follows it, and so counts as the snippet's too."""
        return f'#line 1 "<{match[1]}>"\n{self.snippets.get(match[1], "")}\n'

    def kernels(self) -> list[str]:
        return list(dict.fromkeys(re.findall(r"\nKERNEL\((\w+),", _joined(self.headers))))


PROBE = Program(("core/probe.cuh",), {})


def read_snippets(name: str) -> dict[str, Any]:
    """A built-in problem's hooks. Each follows a line `// [hook]` or `// [hook.move]`. Text after
    `// [hook, hook]` belongs to both."""
    parts = re.split(r"(?m)^// \[([\w., ]+)\]\n", (KERNELS / name).read_text(encoding="utf-8"))
    snippets: dict[str, str] = {}
    for hooks, text in zip(parts[1::2], parts[2::2], strict=True):
        for hook in hooks.split(", "):
            snippets[hook] = snippets.get(hook, "") + text
    return by_hook(snippets)


def by_hook(snippets: Mapping[str, str]) -> dict[str, Any]:
    """Nests "delta.swap" as {"delta": {"swap": ...}}."""
    hooks: dict[str, Any] = {}
    for name, text in snippets.items():
        hook, _, move = name.partition(".")
        hooks[hook] = {**hooks.get(hook, {}), move: text} if move else text
    return hooks


@functools.cache
def _joined(headers: tuple[str, ...]) -> str:
    included: set[str] = set()
    return "\n".join(line for header in headers for line in _inline(header, included))


def _inline(header: str, included: set[str]) -> list[str]:
    """A header's lines, under a guard. One met inside `#if` may not count, so it comes again."""
    if header in included:
        return []
    included.add(header)
    lines = [f'#line 1 "{header}"']
    depth = 0
    text = (KERNELS / header).read_text(encoding="utf-8")
    guard = "INCLUDED_" + re.sub(r"\W", "_", header).upper()
    for number, line in enumerate(text.splitlines(), start=1):
        depth += line.startswith("#if") - line.startswith("#endif")
        if match := _INCLUDE.match(line):
            lines += _inline(match[1], set(included) if depth else included)
            lines.append(f'#line {number + 1} "{header}"')
        elif line.startswith("#endif") or (line.strip() == "}" and _SNIPPET.match(lines[-1])):
            lines += [line, f'#line {number + 1} "{header}"']
        else:
            lines.append("" if line == "#pragma once" else line)
    return [f"#ifndef {guard}", f"#define {guard}", *lines, "#endif"]
