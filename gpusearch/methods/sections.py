"""Cuts large islands into sections, a team for each. Mirrors `kernels/methods/sections.cuh`."""

import math

import numpy as np

from gpusearch.backends.arrays import DeviceArray
from gpusearch.backends.base import Backend, Module
from gpusearch.backends.structs import Struct

# Up to these sizes, one team reads an island sooner than the further launches would.
LARGEST_WHOLE = 1024
LARGEST_WHOLE_ON_A_CPU = 2**15
SHORTEST = 256


class SectionsView(Struct, cpp="Sections"):
    count: int
    length: int
    notes: DeviceArray


def are_cut(size: int) -> bool:
    return size > LARGEST_WHOLE


class Sections:
    """A sum's rounding depends on the cut, so sums go by `view`, which only the size decides.

    Nothing else depends on the cut, so the search uses it only where it saves time.
    """

    def __init__(self, backend: Backend, module: Module, islands: int, size: int) -> None:
        # A section has as many members as the island has notes, so neither takes long to read.
        length = max(SHORTEST, math.isqrt(size) // 32 * 32) if are_cut(size) else size
        self.count = math.ceil(size / length)
        self.teams = islands * self.count if self.count > 1 else 0
        notes = DeviceArray(backend, module.opaque("Note"), self.teams)
        self.view = SectionsView(count=self.count, length=length, notes=notes)
        self.sums = DeviceArray(backend, np.float64, self.teams)
        has_idle_threads = islands < module.concurrent_teams("summarize")
        self.serve_search = self.count > 1 and (
            backend.name == "cuda" or (has_idle_threads and size > LARGEST_WHOLE_ON_A_CPU)
        )
        self.for_search = self.view if self.serve_search else self.view.with_fields(count=1)
