"""Assembles kernel headers into one translation unit."""

import functools
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from gpusearch.backends.structs import Description

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel holds the kernels inside the package, and a checkout beside it.
KERNELS = _PACKAGE / "kernels" if (_PACKAGE / "kernels").is_dir() else _PACKAGE.parent / "kernels"

_INCLUDE = re.compile(r'#include "(?!snippet/)([^"]+)"')
_DEFINE = re.compile(r"(?m)^#define ([A-Za-z]\w*)")
_SNIPPET = re.compile(r'#include "snippet/(\w+)"')


@dataclass(frozen=True)
class Program:
    """Each header includes what it needs, so their order does not matter.

    `#include "part/NAME"` takes the header that `parts` names, and `#include "snippet/NAME"` takes
    a user's text.
    """

    headers: tuple[str, ...]
    defines: Mapping[str, int | str]
    wide: bool = False  # Whether one team has work for more lanes than a warp's.
    snippets: Mapping[str, str] = field(default_factory=dict)
    parts: Mapping[str, str] = field(default_factory=dict)
    structs: tuple[Description, ...] = ()  # That the host fills or reads.
    # If it has a user's code: our only macros that keep their names. The others get a prefix, and
    # so cannot replace a name of the user's. (NVRTC has no push_macro to hide them with.)
    visible_macros: frozenset[str] | None = None

    def extended(
        self,
        *,
        headers: Iterable[str] = (),
        defines: Mapping[str, int | str] | None = None,
        snippets: Mapping[str, str] | None = None,
        parts: Mapping[str, str] | None = None,
        structs: Iterable[Description] = (),
    ) -> "Program":
        return replace(
            self,
            headers=(*self.headers, *headers),
            defines={**self.defines, **(defines or {})},
            snippets={**self.snippets, **(snippets or {})},
            parts={**self.parts, **(parts or {})},
            structs=(*self.structs, *structs),
        )

    def source(self, **build_defines: int | str) -> str:
        """The whole text, so that a hash of it notices a change in any header."""
        defines = {**self.defines, **build_defines}
        checks = [line for described in self.descriptions() for line in described.checks()]
        text = "\n".join([self._text(), '#line 1 "host structs"', *checks])
        hide = self._hiding([*_DEFINE.findall(text), *(name.partition("(")[0] for name in defines)])
        lines = [f"#define {hide(name)} {value}" for name, value in sorted(defines.items())]
        return "\n".join([*lines, _SNIPPET.sub(self._snippet, hide(text)), ""])

    def kernels(self) -> list[str]:
        return list(dict.fromkeys(re.findall(r"\nKERNEL\((\w+),", self._text())))

    def descriptions(self) -> list[Description]:
        """The structs, with those that lie within them."""
        return list(dict.fromkeys(part for outer in self.structs for part in outer.parts()))

    def _text(self) -> str:
        headers = (*self.headers, "core/layout.cuh") if self.structs else self.headers
        return _joined(headers, tuple(self.parts.items()))

    def _hiding(self, macros: Iterable[str]) -> Callable[[str], str]:
        """A function that renames, in our own text, the macros that a user must not meet."""
        hidden = [] if self.visible_macros is None else sorted(set(macros) - self.visible_macros)
        pattern = re.compile(rf"\b({'|'.join(hidden)})\b")
        return functools.partial(pattern.sub, r"_OWN_\1") if hidden else str

    def _snippet(self, match: re.Match[str]) -> str:
        """The function's closing brace follows it, and so counts as the snippet's too."""
        return f'#line 1 "<{match[1]}>"\n{self.snippets.get(match[1], "")}\n'


PROBE = Program(("core/probe.cuh",), {})


def read_snippets(name: str, preamble: str = "") -> dict[str, Any]:
    """A built-in problem's hooks. Each follows a line `// [hook]` or `// [hook.move]`. Text after
    `// [hook, hook]` belongs to both, and every hook begins with the preamble."""
    parts = re.split(r"(?m)^// \[([\w., ]+)\]\n", (KERNELS / name).read_text(encoding="utf-8"))
    snippets: dict[str, str] = {}
    for hooks, text in zip(parts[1::2], parts[2::2], strict=True):
        for hook in hooks.split(", "):
            snippets[hook] = snippets.get(hook, preamble) + text
    return by_hook(snippets)


def by_hook(snippets: Mapping[str, str]) -> dict[str, Any]:
    """Nests "delta.swap" as {"delta": {"swap": ...}}."""
    hooks: dict[str, Any] = {}
    for name, text in snippets.items():
        hook, _, move = name.partition(".")
        hooks[hook] = {**hooks.get(hook, {}), move: text} if move else text
    return hooks


@functools.cache
def _joined(headers: tuple[str, ...], parts: tuple[tuple[str, str], ...]) -> str:
    included: set[str] = set()
    chosen = {f"part/{name}": header for name, header in parts}
    return "\n".join(line for header in headers for line in _inline(header, chosen, included))


def _inline(header: str, parts: Mapping[str, str], included: set[str]) -> list[str]:
    """A header's lines, under a guard. One met inside `#if` may not count, so it comes again."""
    header = parts.get(header, header)
    if header.startswith("part/"):
        return [f"#error the program names no header for {header}"]
    if header in included:
        return []
    included.add(header)
    lines = [f'#line 1 "{header}"']
    depth = 0
    text = (KERNELS / header).read_text(encoding="utf-8")
    guard = "_INCLUDED_" + re.sub(r"\W", "_", header).upper()
    for number, line in enumerate(text.splitlines(), start=1):
        depth += line.startswith("#if") - line.startswith("#endif")
        if match := _INCLUDE.match(line):
            lines += _inline(match[1], parts, set(included) if depth else included)
            lines.append(f'#line {number + 1} "{header}"')
        elif line.startswith("#endif") or (line.strip() == "}" and _SNIPPET.match(lines[-1])):
            lines += [line, f'#line {number + 1} "{header}"']
        else:
            lines.append("" if line == "#pragma once" else line)
    return [f"#ifndef {guard}", f"#define {guard}", *lines, "#endif"]
