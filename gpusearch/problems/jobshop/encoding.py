"""Lays a shop out as `kernels/problems/jobshop/instance.cuh` expects."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.model.encoding import Encoding, Neighborhood, capacity
from gpusearch.problems.jobshop.shop import Shop
from gpusearch.problems.jobshop.stages import is_staged, planned_times


class ShopEncoding(Encoding):
    """The genotype lists the operations machine by machine, in running order."""

    header = "problems/jobshop/variation.cuh"
    walk_header = "problems/jobshop/walk.cuh"

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        operations, machines = len(shop.job), len(shop.machine_names)
        slots = operations + machines + 1
        slot_capacity, machine_capacity = capacity(slots, 64), capacity(machines, 16)
        narrow_index = slot_capacity < 2**16
        # An estimate can count an operation up to three times.
        narrow_time = int(shop.duration.sum()) < 2**29
        index = np.uint16 if narrow_index else np.uint32
        staged = is_staged(shop)
        self.defines = {
            "STAGED": int(staged),
            "SLOTS": slot_capacity,
            "MACHINES": machine_capacity,
            "INDEX_TYPE": "uint16" if narrow_index else "uint32",
            "TIME_TYPE": "int" if narrow_time else "int64",
            "LENGTH_TYPE": "uint16" if int(shop.duration.sum()) < 2**16 - 1 else "Time",
        }
        self.wide = machines > 32  # The wavefront gives each machine two lanes.
        self.packed = np.dtype((index, (slot_capacity,)))
        effort = (operations + 200) / 600
        # Where jobs share their stages, blocks are long, and a search needs a longer memory.
        longest = 8 + round(20 * shop.staging())
        self.neighborhoods = {
            name: Neighborhood(4 * operations, effort, tenure, patience=2000, subsets=1, slices=4)
            for name, tenure in (("n7", (3, longest)), ("n5", (8, 14)), ("n1", (8, 14)))
        }

        by_machine = np.lexsort((shop.step, shop.machine))
        self._slots = np.arange(operations) + shop.machine[by_machine] + 1
        self.numbers = np.zeros(operations, np.int64)  # What the kernels call each operation.
        self.numbers[by_machine] = self._slots
        self._operation = np.zeros(slots, np.int32)
        self._operation[self._slots] = by_machine

        layout = [
            *(
                (name, np.int32, ())
                for name in ("slots", "machines", "operations", "longest_queue")
            ),
            ("duration", np.int32 if narrow_time else np.int64, (slot_capacity,)),
            ("job_before", index, (2, slot_capacity)),
            ("machine", index, (slot_capacity,)),
            ("gap", index, (machine_capacity + 1,)),
            *[("plan", np.uint16, (slot_capacity,))] * staged,
        ]
        record = np.zeros(1, np.dtype(layout, align=True))
        self._fill(record[0], shop, slots)
        if staged:
            record["plan"][0, self.numbers] = planned_times(shop)
        self.instance = record

    def _fill(self, instance: np.void, shop: Shop, slots: int) -> None:
        number = self.numbers
        loads = np.bincount(shop.machine)
        gaps = np.concatenate([[0], np.cumsum(loads + 1)])
        later = np.flatnonzero(shop.step > 0)
        instance["slots"], instance["machines"] = slots, len(loads)
        instance["operations"], instance["longest_queue"] = len(number), loads.max()
        instance["duration"][number] = shop.duration
        instance["job_before"][0, number[later]] = number[later - 1]
        instance["job_before"][1, number[later - 1]] = number[later]
        instance["machine"][number] = shop.machine
        instance["machine"][gaps] = np.arange(len(gaps))
        instance["gap"][: len(gaps)] = gaps

    def pack(self, genotypes: NDArray[Any]) -> NDArray[Any]:
        packed = np.zeros(len(genotypes), self.packed)
        packed[:, self._slots] = self.numbers[genotypes]
        return packed

    def unpack(self, packed: NDArray[Any]) -> NDArray[Any]:
        genotypes: NDArray[Any] = self._operation[packed[:, self._slots]]
        return genotypes
