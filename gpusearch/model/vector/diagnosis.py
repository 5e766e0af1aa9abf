"""Turns a compiler's complaints into errors at the user's own line."""

import inspect
import linecache
import re
from collections.abc import Container, Mapping
from pathlib import Path

from gpusearch.errors import InputError

# By a snippet's name and the number of a line in it, the user's file and the line there.
Places = Mapping[tuple[str, int], tuple[str, int]]

_PACKAGE = Path(__file__).parents[2]
_NOT_CODE = re.compile(r"""//.*|/\*(?s:.*?)\*/|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])'""")
# g++ and clang write "<name>:3:", and NVRTC "<name>(3)" or "line 3 of <name>".
_PLACE = re.compile(r"<(\w+)>[:(](\d+)|line (\d+) of <(\w+)>")
_ERROR = re.compile(r"(?:error|catastrophic error)(?: #\d+(?:-D)?)?: (.*)")
_UNKNOWN = r"(?=.*(?:undeclared|not declared|undefined|must be available))"
_GUESS = re.compile(r"; did you mean.*| \[-fpermissive\]")
# For errors that do not say what to write instead.
_ADVICE = {
    rf"{_UNKNOWN}.*['\"](?:s?rand|drand48)['\"]": "use random(k) or uniform() if the hook has them",
    rf"{_UNKNOWN}.*['\"](?:[mc]alloc|alloca)['\"]": "use an array of constant size, or scratch",
    r"128-bit integer": "use long long or double",
    r".*user::std": "a GPU has no standard library; its maths needs no std::",
    r".*(?:must have a constant value|cannot be used in a constant expression)": (
        "an array's size or a constexpr cannot depend on data or on a maths function; use a"
        " constant such as n, or scratch"
    ),
}


def find_places(snippets: Mapping[str, str]) -> Places:
    """Looks for each snippet's text in the source of the code that is making the problem."""
    places: dict[tuple[str, int], tuple[str, int]] = {}
    frame = inspect.currentframe()
    while frame and _PACKAGE in Path(frame.f_code.co_filename).parents:
        frame = frame.f_back
    if frame:
        path = frame.f_code.co_filename
        source = "".join(linecache.getlines(path))
        for name, text in snippets.items():
            first = _only_line(source, text)
            for offset, line in enumerate(text.split("\n")):
                # A snippet that was joined from pieces can be found only line by line.
                if number := first + offset if first else _only_line(source, line.strip()):
                    places[name, 1 + offset] = path, number
    return places


def _only_line(source: str, text: str) -> int | None:
    if text.strip() and source.count(text) == 1:
        return 1 + source.count("\n", 0, source.index(text))
    return None


def code_of(text: str) -> str:
    """With spaces in place of comments and strings."""
    return _NOT_CODE.sub(lambda match: re.sub(r".", " ", match[0]), text)


def uses_lanes(text: str) -> bool:
    return bool(re.search(r"\blanes\s*\.\s*(?!size\b)\w+\s*\(", _NOT_CODE.sub(" ", text)))


def at_line(name: str, text: str, line: int, cause: str, places: Places) -> str:
    lines = text.rstrip().split("\n")
    line = min(line, len(lines))
    where = f"line {line} of {name}"
    if (name, line) in places:
        path, number = places[name, line]
        where = f"{path}, line {number}, in {name}"
    return f"{where}: {cause}\n    {lines[line - 1].strip()}"


def snippet_error(name: str, text: str, line: int, cause: str, places: Places) -> InputError:
    return InputError(at_line(name, text, line, cause, places))


def check_snippet(name: str, text: str, returns: bool, places: Places) -> None:
    """Finds what a compiler would blame on our code, or on a GPU would let pass."""
    code = code_of(text)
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


def first_error(log: str, hooks: Container[str]) -> tuple[str, int, str] | None:
    """Its hook, line and cause, if it comes from one of these hooks."""
    error = _ERROR.search(log)
    if error is None:
        return None
    advice = [words for pattern, words in _ADVICE.items() if re.match(pattern, error[1])]
    cause = f"{_GUESS.sub('', error[1])}; {advice[0]}" if advice else error[1]
    begin = log.rfind("\n", 0, error.start()) + 1
    # An error inside our templates names the snippet before it (g++) or after it (the others).
    mentions = [
        *_PLACE.finditer(log, begin, error.end()),
        *reversed(list(_PLACE.finditer(log, 0, begin))),
    ]
    for mention in [*mentions, *_PLACE.finditer(log, error.end())]:
        hook, line = (mention[1], mention[2]) if mention[1] else (mention[4], mention[3])
        if hook in hooks:
            return hook, int(line), cause
    return None
