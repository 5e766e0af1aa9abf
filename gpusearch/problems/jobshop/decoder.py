"""A job shop as a permutation of its operations, for the methods that work on vectors."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.source import read_snippets
from gpusearch.model.spaces import Permutation
from gpusearch.model.vector.encoding import VectorEncoding
from gpusearch.model.vector.model import build_model
from gpusearch.problems.jobshop.schedule import running_order
from gpusearch.problems.jobshop.shop import Shop


class OrderEncoding(VectorEncoding):
    """Genotypes stay those of the shop, so that logs and starts suit every method."""

    def __init__(self, shop: Shop) -> None:
        jobs, machines = len(shop.job_names), len(shop.machine_names)
        model = build_model(
            Permutation(len(shop.job)),
            **read_snippets("problems/jobshop/decoder.snippets"),
            data={
                "job_of": shop.job,
                "machine_of": shop.machine,
                "duration": shop.duration,
                "first_operation": shop.offsets,
            },
            scratch={
                "next": np.zeros(jobs, np.int32),
                "job_ready": jobs,
                "machine_ready": machines,
            },
        )
        super().__init__(model, {"crossover": "ox-uniform", "mutation": "insert"})
        self.neighborhoods = {"insert": self.neighborhoods["insert"], **self.neighborhoods}
        self._shop = shop
        self._is_prepared = True

    def pack(self, genotypes: NDArray[Any]) -> NDArray[Any]:
        return super().pack(np.array([running_order(self._shop, order) for order in genotypes]))

    def unpack(self, packed: NDArray[Any]) -> NDArray[Any]:
        shop = self._shop
        # Sorting the genes by job puts the position of each job's k-th gene at its k-th operation.
        position = np.argsort(shop.job[super().unpack(packed)], axis=1, kind="stable")
        return np.argsort(shop.machine * len(shop.job) + position, axis=1).astype(np.int32)
