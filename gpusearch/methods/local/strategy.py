"""How a local search chooses moves. Its contract is `kernels/methods/local/strategy.cuh`."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from gpusearch.backends.structs import Struct
from gpusearch.model.encoding import Defines


class NoSettings(Struct, cpp="NoSettings"):
    unused: int = 0


@dataclass(frozen=True, kw_only=True)
class Strategy:
    header: str
    most_evaluations: int  # In one step.
    settings: Struct = field(default_factory=NoSettings)  # The kernels' `Strategy::Settings`.
    defines: Defines = field(default_factory=dict)
    parts: Mapping[str, str] = field(default_factory=dict)  # Further headers that it includes.
    snippets: Mapping[str, str] = field(default_factory=dict)
    iterates_descents: bool = False  # Whether an iteration is a whole descent, and not one step.
    # For each pointer in its settings, the struct of which every searcher gets one, as scratch.
    working: Mapping[str, str] = field(default_factory=dict)
