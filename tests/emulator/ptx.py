"""Reads NVRTC's PTX into modules, functions and statements."""

import re
from typing import NamedTuple

FUNCTION = re.compile(
    r"^(?:\.\w+ )*\.(entry|func)\s+(?:\(([^)]*)\)\s*)?([\w$]+)\s*\(([^)]*)\)([^{;]*)\{$(.*?)^\}$",
    re.M | re.S,
)
DECLARATION = re.compile(
    r"(?:\.extern |\.weak |\.visible )?\.(?P<space>global|const|shared|local|param) "
    r"(?:\.align (?P<alignment>\d+) )?\.\w(?P<bits>\d+) (?:\.ptr .*\s)?\s*(?P<name>[\w$]+)"
    r"(?:\[(?P<count>\d*)\])?(?: = \{?(?P<values>[^;}]*))?"
)
# A line of its own for a place in the source, a scope's brace, a label, or a statement.
STATEMENT = re.compile(r"\.loc\s[^\n]*|[{}]|[\w$]+:|[^\s;][^;]*;")
OPERAND = re.compile(r"\{[^}]*\}|\([^)]*\)|[^,\s][^,]*")


class Variable(NamedTuple):
    space: str
    name: str
    alignment: int
    width: int  # Of an element.
    size: int
    values: list


class Function(NamedTuple):
    is_kernel: bool
    results: list
    parameters: list
    most_threads: int
    body: str


def variable(text):
    found = DECLARATION.match(text.strip())
    if not found:
        return None
    width = int(found["bits"]) // 8
    count = 1 if found["count"] is None else int(found["count"] or 0)
    values = found["values"].split(",") if found["values"] else []
    alignment = int(found["alignment"] or width)
    return Variable(found["space"], found["name"], alignment, width, width * count, values)


def number(text):
    """The bits of a constant, or None if the text is not one."""
    text = text.strip()
    if text[:2] in ("0f", "0d", "0F", "0D"):
        return int(text[2:], 16)
    return int(text.rstrip("U"), 0) % 2**64 if text.lstrip("-")[0].isdigit() else None


def _on_one_line(match):
    return re.sub(r"//.*", "", match[0]).replace("\n", " ")


class Module:
    def __init__(self, text):
        # Only the braces of a function's own body are then alone at the start of a line.
        text = re.sub(r"(?s)// begin inline asm.*?// end inline asm", _on_one_line, text)
        text = re.sub(r"//.*", "", text).replace("\t", " ")
        self.files = dict(re.findall(r'\.file\s+(\d+) "([^"]*)"', text))
        self.functions = {}
        for kind, results, name, parameters, limits, body in FUNCTION.findall(text):
            lists = (
                [variable(one) for one in given.split(",") if one.strip()]
                for given in (results, parameters)
            )
            most = re.search(r"\.maxntid (\d+)", limits)
            self.functions[name] = Function(
                kind == "entry", *lists, int(most[1]) if most else 1024, body
            )
        declared = map(variable, re.findall(r"(?m)^\.[^(\n]*;", text))
        self.variables = {one.name: one for one in declared if one}
