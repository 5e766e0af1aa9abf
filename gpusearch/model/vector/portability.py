"""Finds what compiles in a snippet on a CPU, and would fail or differ on a GPU."""

import ctypes
import functools
import itertools
import platform
import re
from collections.abc import Container, Iterator

from gpusearch.backends.source import KERNELS
from gpusearch.model.vector.diagnosis import code_of
from gpusearch.model.vector.reserved import RESERVED

Hazard = tuple[int, str]  # The line, and what is wrong there.

_RECURSION = (
    "recursion soon overflows a GPU thread's stack of 1 KiB; write a loop, with any stack of your"
    " own in scratch"
)
_PATTERNS = {
    r"\blong\s+double\b|(?<![\w.])(?:\d*\.\d*(?:e[-+]?\d+)?|\d+e[-+]?\d+)[lL]\b": (
        "a long double has only a double's digits on a GPU; write double"
    ),
    r"\bfloat\b": "a GPU takes a float below 1.2e-38 for zero, and a CPU does not; write double",
    r"\b__u?int128(?:_t)?\b": (
        "__int128 does not compile for a GPU; use long long or double, or __umul64hi(a, b) for"
        " the upper half of a product"
    ),
    r"\bnew\b": "new soon exhausts a GPU's small heap; use an array of constant size, or scratch",
    r"\bthread_local\b": "thread_local does not compile for a GPU; use a local variable",
    r"\basm\b": "asm suits only one kind of processor; write it in C++",
    r"[^\x00-\x7f]|\$": "a GPU's compiler takes only A to Z, digits and _ in a name; rename this",
    r"\b(\w+)\s*\(\s*\1\s*[,)]": _RECURSION,  # A lambda must be passed to itself for that.
}
_UNSIGNED_CHAR = {
    r"(?<!signed )\bchar\b": (
        "char is unsigned on this machine, and signed on most that have a GPU; write signed char or"
        " unsigned char"
    )
}
# The names that a CPU's compiler or its <math.h> defines, other than functions.
_EXTENSION = re.compile(
    r"\b(?:__(?:builtin|atomic|sync)_\w+|__\w+__|__(?:float128|fp16|typeof|thread|asm)"
    r"|_Float\d+x?|_Complex|vector_size(?=\s*\()|M_(?:PI|E|LN|LOG|SQRT|[12]_)\w*[fl]\d*x?"
    r"|FP_(?:NAN|INFINITE|ZERO|SUBNORMAL|NORMAL|[IL]+OGB\w+)|MAXFLOAT|HUGE_VAL(?:L|_F\w+)"
    r"|CLOCKS_PER_SEC|math_errhandling"
    r"|(?:fpclassify|issubnormal|is(?:greater|less)(?:equal)?|islessgreater|isunordered)(?=\s*\())\b"
)
_KNOWN_TO_NVRTC = """__builtin_expect __builtin_unreachable __builtin_assume_aligned
__builtin_bit_cast __restrict__ __attribute__ __LINE__ __FILE__ __func__"""
_COMPILER_WARNING = re.compile(r"(?m)^<(\w+)>:(\d+):\d+: warning: (.*) \[-W(.*)\]$")
_NOT_STANDARD = r"pedantic|register|gnu-.*|c99-.*|c\+\+\d\w-(extensions|designator)|zero-length-.*"
_OUT_OF_RANGE = (
    "an integer cannot hold this number, and a GPU may differ; write INT_MAX or LLONG_MAX"
)
_VARIABLE_LENGTH = (
    "an array of variable length does not compile for a GPU; size it by n, by a data array's"
    " size() or by another constant, or use scratch"
)
_LAMBDA = re.compile(r"\[\s*[&=][^\]]*\]\s*(?:\([^()]*\))?[^{;]*(?=\{)")


def hazards_in(text: str, given: Container[str]) -> list[Hazard]:
    """For a snippet that has compiled. `given` has the names of its data and other arrays."""
    code = code_of(text)
    patterns = _PATTERNS | (_UNSIGNED_CHAR if platform.machine() == "aarch64" else {})
    found = [
        *(
            (match.start(), cause)
            for pattern, cause in patterns.items()
            for match in re.finditer(pattern, code)
        ),
        *_foreign_names(code, given),
        *_statics(code),
        *_recursive_members(code),
        *_captured_bindings(code),
        *_unordered_draws(code),
    ]
    return [(1 + code.count("\n", 0, position), cause) for position, cause in sorted(found)]


def hazards_by_compiler(log: str) -> Iterator[tuple[str, Hazard]]:
    """With its hook, each that g++ or clang has reported, at most one for a line."""
    causes: dict[tuple[str, int], str] = {}
    for hook, line, words, flag in _COMPILER_WARNING.findall(log):
        if cause := _cause_of_warning(words, flag):
            causes.setdefault((hook, int(line)), cause)
    return ((hook, (line, cause)) for (hook, line), cause in causes.items())


def _cause_of_warning(words: str, flag: str) -> str | None:
    if flag.startswith("vla"):
        return _VARIABLE_LENGTH
    if re.search(r"overflow in conversion from '(double|float)|conversion of out of range", words):
        return _OUT_OF_RANGE
    if flag.startswith("larger-than"):
        return "each of a GPU's threads has its own array, and over 128 KiB may not fit; shrink it"
    if flag == "shift-count-overflow":
        return "a GPU may give another result for a shift past an integer's width; write 1ull << k"
    # The scan has better words for the first, and the second is harmless.
    if re.fullmatch(_NOT_STANDARD, flag) and not re.search(r"__int128|extra ';'", words):
        return f"{words}; a GPU's compiler takes only standard C++17"
    return None


def with_constant_sizes(text: str, arrays: Container[str]) -> str:
    """C++ takes no call on a member for a constant, so `v.size()` could not size an array."""
    code = code_of(text)
    for call in reversed(list(re.finditer(r"(?<![\w.])(?<!->)(\w+)\.(?=size\()", code))):
        if call[1] in arrays and not _declares(code, call[1]):
            text = f"{text[: call.start()]}decltype({call[1]})::{text[call.end() :]}"
    return text


def _declares(code: str, name: str) -> bool:
    """Whether the name seems to be the snippet's own: it follows a type, or stands alone."""
    after_type = rf"\b(?!return\b|else\b|do\b)\w+\s+{name}\b"
    return bool(re.search(rf"{after_type}|\b{name}\b(?!\s*[(\[.])|\.\s*{name}\b", code))


def _foreign_names(code: str, given: Container[str]) -> Iterator[tuple[int, str]]:
    for match in _EXTENSION.finditer(code):
        name = match[0]
        is_own = not name.startswith("_") and re.search(rf"\b(?:double|int|auto)\s+{name}\b", code)
        if not (is_own or name in given or name in _portable_names()):
            yield match.start(), f"{name} does not compile for a GPU; {_instead(name)}"
    for match in re.finditer(r"(?<![\w.])(?<!->)(::)?([a-z]\w*)(?=\s*\()", code):
        is_global, name = match.groups()
        if not hasattr(_c_library(), name):
            continue
        if is_global and name in _portable_names():
            yield match.start(2), f"::{name} differs on a GPU; write {name}, which does not"
        elif not (name in given or name in _portable_names() or _declares(code, name)):
            cause = f"{name} is the CPU's own function, which is missing or different on a GPU"
            yield match.start(2), f"{cause}; {_instead(name)}"


def _instead(name: str) -> str:
    plain = name.removeprefix("__builtin_")
    for other in (plain, plain.removesuffix("l"), plain.removesuffix("f")):
        if other in _portable_names():
            return f"write {other}"
    return "use the functions and constants that docs/your-problem.md lists"


def _statics(code: str) -> Iterator[tuple[int, str]]:
    for match in re.finditer(r"((?:\w+\s+)*)\bstatic\b([^;={(]*)([^;]*)", code):
        declared, value = match[1] + match[2], match[3]
        is_function = re.match(r"\([^()]*\)\s*\{", value)
        is_literal = not re.search(r"(?<![\w.'])(?!(?:n|true|false)\b)[a-z]", value)
        if not ("constexpr" in declared or is_function or ("const" in declared and is_literal)):
            yield (
                match.start(2),
                "all threads share a static variable, and a GPU cannot compute its first value;"
                " leave static out, or use the cache",
            )


def _recursive_members(code: str) -> Iterator[tuple[int, str]]:
    heads = r"\b(?!(?:if|for|while|switch|constexpr)\b)(\w+)\s*\([^()]*\)\s*(?:const\s*)?(?=\{)"
    for head in re.finditer(heads, code):
        if re.search(rf"(?<![\w.]){head[1]}\s*\(", "".join(_pieces(code, head.end()))):
            yield head.start(), _RECURSION


def _captured_bindings(code: str) -> Iterator[tuple[int, str]]:
    for binding in re.finditer(r"\bauto\s*&*\s*\[([\w\s,]+)\]", code):
        for head in _LAMBDA.finditer(code, binding.end()):
            body = head[0] + "".join(_pieces(code, head.end()))
            for name in re.findall(r"\w+", binding[1]):
                is_hidden = re.search(rf"\b(?:int|long|double|auto)\b[\s&]*{name}\b", body)
                if re.search(rf"(?<![\w.]){name}\b", body) and not is_hidden:
                    yield (
                        binding.start(),
                        "on a GPU, a lambda cannot use a structured binding from outside it;"
                        " declare these variables one by one",
                    )


def _unordered_draws(code: str) -> Iterator[tuple[int, str]]:
    draw = re.compile(r"\b(?:random|uniform)\s*\(")
    for call in re.finditer(r"\b(?!(?:for|if|while|switch|return)\b)\w+\s*\(", code):
        arguments = [piece for piece in _pieces(code, call.end() - 1) if "{" not in piece]
        if sum(bool(draw.search(argument)) for argument in arguments) > 1:
            yield (
                call.start(),
                "a GPU may draw the random numbers of a call's arguments in another order; draw"
                " each in a statement of its own",
            )


def _pieces(code: str, opening: int) -> list[str]:
    """What lies within the bracket at this position, cut at the commas that belong to it."""
    cuts, depth = [opening], 0
    for position in range(opening, len(code)):
        depth += (code[position] in "([{") - (code[position] in ")]}")
        if depth == 0 or (depth == 1 and code[position] == ","):
            cuts.append(position)
        if depth == 0:
            break
    return [code[begin + 1 : end] + " " for begin, end in itertools.pairwise(cuts)]


@functools.cache
def _c_library() -> ctypes.CDLL:
    """Python itself is linked with the C library and its maths."""
    return ctypes.CDLL(None)


@functools.cache
def _portable_names() -> frozenset[str]:
    """Those of the library's headers, with the ones that their macros make."""
    headers = (KERNELS / "model/vector/library").glob("*.cuh")
    code = code_of("".join(path.read_text(encoding="utf-8") for path in headers))
    plain = re.findall(r"\b(?!__builtin_mem)\w+", code)
    for_floats = [f"{name}f" for name in re.findall(r"(?m)^[A-Z_]+\((\w+)\)$", code)]
    by_width = [name + end for name in re.findall(r"(\w+)##suffix", code) for end in ("l", "ll")]
    return frozenset([*RESERVED, *_KNOWN_TO_NVRTC.split(), "step", *plain, *for_floats, *by_width])
