"""The first way to define a problem: by the hooks that a user has, and nothing else."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.base import Backend
from gpusearch.model.encoding import Encoding, Score
from gpusearch.model.problem import BaseProblem
from gpusearch.model.vector.encoding import VectorEncoding
from gpusearch.model.vector.model import build_model

Tuning = Mapping[str, Mapping[str, Any]]


class SnippetProblem(BaseProblem):
    """Every general method works on it. A built-in one gives `_keywords` and `_is_whole`."""

    _is_whole: bool  # Otherwise the objective is a sum of doubles.

    def _keywords(self) -> dict[str, Any]:
        """The snippets and the arrays, as keywords of a user's `Problem`."""
        raise NotImplementedError

    def _tuning(self) -> Tuning:
        """By method, the parameters that suit the instance."""
        return {}

    @property
    def _walk_encoding(self) -> Encoding:
        return self._vector_encoding

    def _encode_vector(self) -> VectorEncoding:
        model = build_model(self._space, **self._keywords(), maximize=self.maximize)
        encoding = VectorEncoding.of_built_in(model, np.int64 if self._is_whole else np.float64)
        encoding.tuning = self._tuning()
        return encoding

    def _confirm(self, genotype: NDArray[Any], claimed: Score, backend: Backend) -> Score:
        if self._is_whole:
            return super()._confirm(genotype, claimed, backend)
        return self._scores(genotype[None], backend)[0]  # The kernels add in another order.
