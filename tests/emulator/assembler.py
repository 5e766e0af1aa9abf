"""Turns one PTX kernel into the instructions of `warp.hpp`, with its calls expanded in place."""

import collections
import functools
import itertools
import re

import numpy as np

from tests.emulator import machine, ptx

SPACES = {"global": 1, "shared": 2, "local": 3, "param": 4}
SPACE_SHIFT = 56
NEXT, BRANCH, EXIT, WARP_MEETING, BLOCK_MEETING = range(5)
ROUNDINGS = {"rz": 1, "rm": 2, "rp": 3, "rzi": 1, "rmi": 2, "rpi": 3}
SPECIALS = "%tid.x", "%ntid.x", "%ctaid.x", "%nctaid.x", "%laneid"
# Launches have one dimension.
FIXED = {
    **{f"%{name}.{axis}": "0" for name in ("tid", "ctaid") for axis in "yz"},
    **{f"%{name}.{axis}": "1" for name in ("ntid", "nctaid") for axis in "yz"},
    "WARP_SZ": "32",
}
# These change nothing here, or go into a field of the instruction.
MODIFIERS = {
    *("rn", "rz", "rm", "rp", "ftz", "approx", "full", "uni", "sync", "aligned", "nc", "volatile"),
    *("v2", "v4", "const", "relaxed", "gpu", "cta", *SPACES),
}
SYNONYMS = {"b8": "u8", "b16": "u16", "b32": "u32", "b64": "u64"}
SYNONYMS |= dict.fromkeys(("rni", "rzi", "rmi", "rpi"), "whole")
UNSIGNED_COMPARISONS = {"lo": "lt", "ls": "le", "hi": "gt", "hs": "ge"}


class UnsupportedError(Exception):
    """The PTX has something that the emulator lacks."""


@functools.cache
def _decode(opcode):
    """The name of its step, and the fields that its modifiers give."""
    words = opcode.split(".")
    if words[0] == "setp":
        words[1] = UNSIGNED_COMPARISONS.get(words[1], words[1])
    name = ".".join(SYNONYMS.get(word, word) for word in words if word not in MODIFIERS)
    if ".cc." in name or words[0] in ("addc", "subc", "madc"):
        name = name.replace(".s", ".u")
    # Parameters and constants are reached by whole addresses, so they count as generic.
    space = next((SPACES[word] for word in words if word in ("global", "shared", "local")), 0)
    rounding = next((ROUNDINGS[word] for word in words if word in ROUNDINGS), 0)
    return name, {"space": space, "rounding": rounding, "flushes": "ftz" in words}


def _align(size, alignment):
    return -(-size // alignment) * alignment


class Assembly:
    """`address_of` gives the device address of a module's global variable."""

    def __init__(self, module, name, address_of):
        self._module, self._address_of = module, address_of
        self._new_register = itertools.count(len(SPECIALS))
        self._rows, self._branches, self._place, self._inlined = [], [], (), {}
        self._shared, self._dynamic = {}, None
        self.constants = {}  # Each one's register, by its value.
        self.statements = []  # For each instruction, its text and its places in the source.
        self.sizes = collections.Counter()  # Of each space.
        kernel = module.functions[name]
        scope = collections.ChainMap({special: k for k, special in enumerate(SPECIALS)})
        scope.update({"carry": next(self._new_register), "_": next(self._new_register)})
        self.parameters = []  # Each one's offset and size.
        for parameter in kernel.parameters:
            self.parameters.append((self._reserve("param", parameter), parameter.size))
            scope[parameter.name] = self._whole("param", self.parameters[-1][0])
        self._expand(name, scope, ())
        self._emit("exit", flow=EXIT)
        self.code = np.array(self._rows, machine.INSTRUCTION)
        for position, labels, label in self._branches:
            self.code["offset"][position] = labels[label]
        self.sizes["shared"] = _align(self.sizes["shared"], 16)
        self.values = [(register, value) for value, register in self.constants.items()]
        if self._dynamic is not None:
            self.values.append((self._dynamic, self.sizes["shared"]))
        self.registers = next(self._new_register)

    def _expand(self, name, scope, callers):
        if name in callers or name not in self._module.functions:
            raise UnsupportedError(f"a recursive or external call of {name}")
        labels, scope = {}, scope.new_child()
        for text in ptx.STATEMENT.findall(self._module.functions[name].body):
            text = text.rstrip("; ")
            if text == "{":
                scope = scope.new_child()
            elif text == "}":
                scope = scope.parents
            elif text.endswith(":"):
                labels[text[:-1]] = len(self._rows)
            elif text.startswith("."):
                self._declare(text, scope)
            elif text.startswith("call"):
                self._call(text, scope, (*callers, name))
            else:
                self._translate(text, scope, labels, is_kernel=not callers)
        labels["end"] = len(self._rows)

    def _declare(self, text, scope):
        if text.startswith(".loc "):
            own, *caller = re.findall(r"(?:loc|inlined_at) +(\d+) (\d+) (\d+)", text)
            outer = self._inlined.get(caller[0], ()) if caller else ()
            self._place = self._inlined[own] = ((self._module.files[own[0]], int(own[1])), *outer)
        elif text.startswith(".reg"):
            for name in text.split(maxsplit=2)[2].replace(".reg", "").split(","):
                if "<" not in name:  # Numbered ones get their registers when they are first used.
                    scope[name.split()[-1]] = next(self._new_register)
        elif declared := ptx.variable(text):
            if declared.space == "shared":
                self._module.variables[declared.name] = declared
            else:  # A call's arguments lie on the stack.
                offset = self._reserve("local", declared)
                is_local = declared.space == "local"
                scope[declared.name] = (
                    self._constant(offset) if is_local else self._whole("local", offset)
                )

    def _call(self, text, scope, callers):
        found = re.match(r"call\S*\s+(?:\((.*?)\),\s*)?([%\w$]+)(?:,\s*\((.*?)\))?", text, re.S)
        results, name, arguments = found.groups("")
        inner = collections.ChainMap(dict(scope.maps[-1]))
        if callee := self._module.functions.get(name):
            given = re.findall(r"[\w$]+", f"{results} {arguments}")
            for own, outer in zip((*callee.results, *callee.parameters), given, strict=True):
                inner[own.name] = scope[outer]
        if name in ("vprintf", "__assertfail"):
            self._emit(text, machine.find_step("trap") if name == "__assertfail" else 0)
        else:
            self._expand(name, inner, callers)

    def _translate(self, text, scope, labels, is_kernel):
        guard, opcode, rest = re.match(r"(?:@(\S+)\s+)?(\S+)\s*(.*)", text, re.S).groups()
        name, fields = _decode(opcode)
        if guard:
            register = self._register(guard.lstrip("!"), scope)
            fields = fields | {"guard": register, "negated": guard[0] == "!"}
        if name == "exit" or (name == "ret" and is_kernel):
            return self._emit(text, flow=EXIT, **fields)
        if name in ("bra", "ret"):
            self._branches.append((len(self._rows), labels, rest or "end"))
            return self._emit(text, flow=BRANCH, **fields)
        name, results, sources, more = self._arrange(name, opcode, ptx.OPERAND.findall(rest))
        operands = [self._register(operand.strip(), scope) for operand in (*results, *sources)]
        step = 0 if name.startswith(("bar", "membar", "fence")) else machine.find_step(name)
        if step is None:
            raise UnsupportedError(text)
        return self._emit(text, step, operands, len(results), **fields, **more)

    def _arrange(self, name, opcode, operands):
        """The step's name, its results, its sources, and any further fields."""
        kind, lists = name.partition(".")[0], [one.strip("{} ").split(",") for one in operands]
        if kind in ("ld", "st", "atom", "red"):
            place = next(k for k, operand in enumerate(operands) if operand[0] == "[")
            base, _, offset = operands[place].strip("[] ").partition("+")
            more = {"offset": int(offset or "0", 0), "is_narrow": bool(re.match(r"%r\d", base))}
            results = ["_"] if kind == "red" else lists[0] if place else []
            sources = [base, *itertools.chain(*lists[place + 1 :])]
            return name.replace("red.", "atom."), results, sources, more
        if kind == "cvta":
            space = _decode(opcode)[1]["space"]
            tag = 0 if space == SPACES["global"] else space << SPACE_SHIFT
            return "xor.u64", lists[0], [operands[1], str(tag)], {}
        if kind == "mov" and len(lists[0]) + len(lists[1]) > 2:
            return name.replace("mov", "pack" if lists[1][1:] else "unpack"), *lists, {}
        if kind in ("bar", "barrier"):
            if ".red" in name and name != f"{kind}.red.or.pred":
                raise UnsupportedError(opcode)
            results = int(".red" in name)
            flow = WARP_MEETING if "warp" in name else BLOCK_MEETING
            return name, operands[:results], operands[results:], {"flow": flow}
        if kind in ("shfl", "vote", "redux"):
            results = [*operands[0].split("|"), "_"][: 2 if kind == "shfl" else 1]
            return name, results, operands[1:], {"flow": WARP_MEETING}
        carries = ".cc." in name or kind in ("addc", "subc", "madc")
        return name, operands[:1], operands[1:] + ["carry"] * carries, {}

    def _register(self, text, scope):
        text = FIXED.get(text, text)
        if (register := scope.get(text)) is not None:
            return register
        if (value := ptx.number(text)) is not None:
            return self._constant(value)
        if declared := self._module.variables.get(text):
            return self._variable(declared)
        if not re.fullmatch(r"%(p|r|rs|rd|f|fd)\d+", text):
            raise UnsupportedError(f"the operand {text}")
        register = scope.maps[-2][text] = next(self._new_register)
        return register

    def _variable(self, declared):
        if declared.space != "shared":
            return self._constant(self._address_of(declared))
        if declared.size == 0:  # The launch's dynamic memory follows all that is static.
            self._dynamic = self._dynamic or next(self._new_register)
            return self._dynamic
        if declared.name not in self._shared:
            self._shared[declared.name] = self._reserve("shared", declared)
        return self._constant(self._shared[declared.name])

    def _constant(self, value):
        if value not in self.constants:
            self.constants[value] = next(self._new_register)
        return self.constants[value]

    def _whole(self, space, offset):
        return self._constant(SPACES[space] << SPACE_SHIFT | offset)

    def _reserve(self, space, declared):
        offset = _align(self.sizes[space], declared.alignment)
        self.sizes[space] = offset + declared.size
        return offset

    def _emit(self, text, step=0, operands=(), results=0, **fields):
        padded = [*operands, *[0] * (8 - len(operands))]
        fields = {"guard": -1, **fields, "step": step, "operands": padded, "results": results}
        fields["count"] = len(operands)
        self._rows.append(tuple(fields.get(name, 0) for name in machine.INSTRUCTION.names))
        self.statements.append((" ".join(text.split()), self._place))
