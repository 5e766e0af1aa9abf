"""Turns a compiler's complaints into errors at the user's own line."""

import inspect
import linecache
import re
from collections.abc import Mapping
from pathlib import Path

from gpusearch.errors import InputError

# For each snippet, the file and line at which it begins.
Places = Mapping[str, tuple[str, int]]

_PACKAGE = Path(__file__).parents[2]
_NOT_CODE = re.compile(r"""//.*|/\*(?s:.*?)\*/|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])'""")
# g++ and clang write "<name>:3:", and NVRTC "<name>(3)" or "line 3 of <name>".
_PLACE = re.compile(r"<(\w+)>[:(](\d+)|line (\d+) of <(\w+)>")
_ERROR = re.compile(r"(?:error|catastrophic error)(?: #\d+(?:-D)?)?: (.*)")


def find_places(snippets: Mapping[str, str]) -> Places:
    """Looks for each snippet's text in the source of the code that is making the problem."""
    places: dict[str, tuple[str, int]] = {}
    frame = inspect.currentframe()
    while frame and _PACKAGE in Path(frame.f_code.co_filename).parents:
        frame = frame.f_back
    if frame:
        path = frame.f_code.co_filename
        source = "".join(linecache.getlines(path))
        for name, text in snippets.items():
            if text.strip() and source.count(text) == 1:
                places[name] = path, 1 + source.count("\n", 0, source.index(text))
    return places


def uses_lanes(text: str) -> bool:
    return bool(re.search(r"\blanes\s*\.\s*(?!size\b)\w+\s*\(", _NOT_CODE.sub(" ", text)))


def snippet_error(name: str, text: str, line: int, cause: str, places: Places) -> InputError:
    lines = text.rstrip().split("\n")
    line = min(line, len(lines))
    where = f"line {line} of {name}"
    if name in places:
        path, first = places[name]
        where = f"{path}, line {first + line - 1}, in {name}"
    return InputError(f"{where}: {cause}\n    {lines[line - 1].strip()}")


def check_snippet(name: str, text: str, returns: bool, places: Places) -> None:
    """Finds what a compiler would blame on our code, or on a GPU would let pass."""
    code = _NOT_CODE.sub(lambda match: re.sub(r".", " ", match[0]), text)
    opened = []
    for number, line in enumerate(code.split("\n"), start=1):
        if line.lstrip().startswith("#") and not line.lstrip("# \t").startswith("pragma unroll"):
            raise snippet_error(name, text, number, "a snippet cannot use the preprocessor", places)
        for brace in re.findall(r"[{}]", line):
            if brace == "{":
                opened.append(number)
            elif not opened:
                raise snippet_error(name, text, number, "this } closes nothing", places)
            else:
                opened.pop()
    if opened:
        raise snippet_error(name, text, opened[-1], "this { is never closed", places)
    if returns and not re.search(r"\breturn\b", code):
        cause = "it must return a value; a snippet is the body of a C++ function"
        raise snippet_error(name, text, len(text), cause, places)


def blame(log: str, used: Mapping[str, tuple[str, str]], places: Places) -> InputError | None:
    """The first error, if it comes from a snippet. `used` has each one's name and text by hook."""
    error = _ERROR.search(log)
    if error is None:
        return None
    begin = log.rfind("\n", 0, error.start()) + 1
    # An error inside our templates names the snippet before it (g++) or after it (the others).
    mentions = [
        *_PLACE.finditer(log, begin, error.end()),
        *reversed(list(_PLACE.finditer(log, 0, begin))),
    ]
    for mention in [*mentions, *_PLACE.finditer(log, error.end())]:
        hook, line = (mention[1], mention[2]) if mention[1] else (mention[4], mention[3])
        if hook in used:
            return snippet_error(*used[hook], int(line), error[1], places)
    return None
