"""A program on a GPU: how its teams are laid on the device, and their launches."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gpusearch.backends import cuda_graphs
from gpusearch.backends.arrays import DeviceArray
from gpusearch.backends.base import Argument, Launch, Module
from gpusearch.backends.source import Program
from gpusearch.backends.structs import Struct

if TYPE_CHECKING:
    from gpusearch.backends.cuda import CudaBackend

WARP = 32
BLOCK_LANES = 256  # At most.
WIDE_LANES = 128
SHARED_WITHOUT_OPT_IN = 48 * 1024
WORKSPACE_SHARE = 0.25  # Of global memory, at most. Beyond it, teams take turns.
MAILBOX_BYTES = 64  # For each warp of a wide team, as in `lanes_cuda.cuh`.


def reserved_bytes(program: Program) -> int:
    return WIDE_LANES // WARP * MAILBOX_BYTES if program.wide else 0


class Round(Struct, cpp="Grid::Round"):
    offset: int
    base: DeviceArray | None


class Grid(Struct, cpp="Grid"):
    teams: int
    round: Round
    workspaces: DeviceArray


@dataclass(frozen=True)
class Shape:
    """How one kernel's teams are laid on the device."""

    function: Any
    teams_per_block: int
    resident_blocks: int
    shared_bytes: int  # For each block.
    global_bytes: int  # For each resident team, if its workspace does not fit in shared memory.

    def blocks(self, teams: int) -> int:
        return min(math.ceil(teams / self.teams_per_block), self.resident_blocks)

    def workspace_bytes(self, teams: int) -> int:
        return self.blocks(teams) * self.teams_per_block * self.global_bytes


class Prepared(NamedTuple):
    """A launch, with its arguments as CuPy takes them."""

    shape: Shape
    teams: int
    arguments: tuple[Any, ...]


class CudaModule(Module):
    def __init__(self, backend: "CudaBackend", program: Program, compiled: Any) -> None:
        super().__init__(program)
        self._backend = backend
        self._lanes = WIDE_LANES if program.wide else WARP
        self._reserved = reserved_bytes(program)
        self._shared_limit = int(backend.properties["sharedMemPerBlockOptin"])
        self._module = compiled
        self._shapes = {kernel: self._shape(kernel) for kernel in program.kernels()}
        self._workspaces = DeviceArray(backend, np.uint8, 0)
        self._graphs_work = True
        self._replaying: tuple[Any, DeviceArray] | None = None  # Kept while it may be running.

    def repeat(self, launches: Sequence[Launch], rounds: int) -> None:
        prepared = []
        for kernel, teams, arguments in (launch for launch in launches if launch.teams):
            shape = self._shapes[kernel]
            if shape.workspace_bytes(teams) > self._workspaces.count:
                self._workspaces = DeviceArray(self._backend, np.uint8, self._global_bytes(teams))
            prepared.append(Prepared(shape, teams, tuple(map(self._for_cupy, arguments))))
        with self._backend.explaining_faults():
            pays = prepared and rounds >= cuda_graphs.FEWEST_ROUNDS and self._graphs_work
            done = self._replay(prepared, rounds) if pays else 0
            self._launch_rounds(prepared, range(done, rounds))

    def _launch_rounds(
        self, launches: Sequence[Prepared], rounds: range, base: DeviceArray | None = None
    ) -> None:
        for offset in rounds:
            number = Round(offset=offset, base=base)
            for shape, teams, arguments in launches:
                grid = Grid(teams=teams, round=number, workspaces=self._workspaces)
                shape.function(
                    (shape.blocks(teams),),
                    (shape.teams_per_block * self._lanes,),
                    (self._for_cupy(grid), *arguments),
                    shared_mem=shape.shared_bytes,
                )

    def _replay(self, launches: Sequence[Prepared], rounds: int) -> int:
        """Runs the first rounds as a graph on the current stream, and returns how many."""
        captured = cuda_graphs.rounds_to_capture(rounds, len(launches))
        base = DeviceArray(self._backend, np.int64, 1)
        advance = self._module.get_function("advance_grid_round")

        def launch() -> None:
            self._launch_rounds(launches, range(captured), base)
            advance((1,), (1,), (base.memory, np.int64(captured)))

        try:
            graph = cuda_graphs.capture(self._backend.cupy, launch)
        except RuntimeError:  # Nothing has run. If graphs are not the cause, plain launches say so.
            self._graphs_work = False
            return 0
        self._replaying = graph, base
        for _ in range(rounds // captured):
            graph.launch()
        return rounds - rounds % captured

    def number(self, name: str) -> int:
        result = DeviceArray(self._backend, np.int64, 1)
        with self._backend.explaining_faults():
            self._module.get_function(f"number_{name}")((1,), (1,), (result.memory,))
        return int(result.read()[0])

    def concurrent_teams(self, kernel: str) -> int:
        return self._shapes[kernel].resident_blocks * self._shapes[kernel].teams_per_block

    def workspace_bytes(self, teams: int) -> int:
        # The driver reserves a stack for every thread that the device could hold, and keeps it.
        properties, runtime = self._backend.properties, self._backend.cupy.cuda.runtime
        threads = properties["multiProcessorCount"] * properties["maxThreadsPerMultiProcessor"]
        with self._backend.explaining_faults():
            stack = max(shape.function.local_size_bytes for shape in self._shapes.values())
            reserved = runtime.deviceGetLimit(runtime.cudaLimitStackSize)
        return self._global_bytes(teams) + int(threads * max(stack - reserved, 0))

    def _global_bytes(self, teams: int) -> int:
        return max(shape.workspace_bytes(teams) for shape in self._shapes.values())

    def usage(self, kernel: str) -> dict[str, int]:
        """What a thread and a team take, and the warps on a multiprocessor that follow."""
        shape, count = self._shapes[kernel], self._backend.properties["multiProcessorCount"]
        return {
            "registers": shape.function.num_regs,
            "local": shape.function.local_size_bytes,
            "shared": shape.shared_bytes // shape.teams_per_block,
            "warps": self.concurrent_teams(kernel) * self._lanes // WARP // count,
        }

    def _shape(self, kernel: str) -> Shape:
        """The block size that keeps the most teams resident, by the driver's own reckoning."""
        function = self._module.get_function(kernel)
        workspace, common = (
            math.ceil(self.number(f"{kernel}_{part}") / 8) * 8 for part in ("workspace", "common")
        )
        room = self._shared_limit - self._reserved
        shared = workspace if workspace <= room else 0
        base = self._reserved + (common if workspace + common <= room else 0)
        most = BLOCK_LANES // WARP if self._lanes == WARP else 1
        most = min(most, (self._shared_limit - base) // shared) if shared else most
        memory = WORKSPACE_SHARE * self._backend.properties["totalGlobalMem"]
        affordable = max(int(memory / max(workspace - shared, 1)), 1)
        most = min(most, affordable)
        if base + most * shared > SHARED_WITHOUT_OPT_IN:
            function.max_dynamic_shared_size_bytes = base + most * shared
        occupancy = self._backend.cupy.cuda.driver.occupancyMaxActiveBlocksPerMultiprocessor
        shapes = []
        for teams in range(1, most + 1):
            block_bytes = base + teams * shared
            blocks = occupancy(function.kernel.ptr, teams * self._lanes, block_bytes)
            blocks *= self._backend.properties["multiProcessorCount"]
            blocks = min(blocks, affordable // teams)
            shapes.append(Shape(function, teams, blocks, block_bytes, workspace - shared))
        # Of equals the first wins: small blocks spread a few teams over more multiprocessors.
        return max(shapes, key=lambda shape: shape.teams_per_block * shape.resident_blocks)

    def _for_cupy(self, argument: Argument) -> Any:
        if isinstance(argument, DeviceArray):
            return argument.memory
        if isinstance(argument, Struct):
            # CuPy passes a NumPy array of one record by value, as a struct.
            content = self.pack(argument)
            return np.frombuffer(content, [("words", np.int64, (len(content) // 8,))])
        return np.float64(argument) if isinstance(argument, float) else np.int64(argument)
