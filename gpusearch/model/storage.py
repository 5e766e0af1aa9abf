"""How a log keeps an instance. A problem lists its fields once, for writing and for reading."""

import json
import operator
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.model.amounts import Amounts

Datasets = dict[str, NDArray[Any]]


class Field:
    """A dataset of this `name` holds the problem's `attribute`, which may be a dotted path.
    It is an array, unless a subclass says otherwise.

    Its value goes back to the constructor as `keyword`, by default the name. None is left out.
    """

    def __init__(self, name: str, attribute: str, keyword: str | None = None) -> None:
        self._name, self._keyword = name, keyword or name
        self._get = operator.attrgetter(attribute)

    def write(self, problem: object, datasets: Datasets) -> None:
        if (value := self._get(problem)) is not None:
            datasets[self._name] = self._encoded(value)

    def read(self, datasets: Mapping[str, NDArray[Any]]) -> dict[str, Any]:
        """Keywords of the constructor."""
        return {self._keyword: self._decoded(datasets[self._name])}

    def _encoded(self, value: Any) -> NDArray[Any]:
        return np.asarray(value)

    def _decoded(self, dataset: NDArray[Any]) -> Any:
        return dataset


class OptionalField(Field):
    def read(self, datasets: Mapping[str, NDArray[Any]]) -> dict[str, Any]:
        return super().read(datasets) if self._name in datasets else {}


class Whole(Field):
    """One whole number, or a flag."""

    def _encoded(self, value: Any) -> NDArray[Any]:
        return np.array([int(value)])

    def _decoded(self, dataset: NDArray[Any]) -> Any:
        return dataset.item()


class Word(Field):
    def _encoded(self, value: Any) -> NDArray[Any]:
        return np.array([value.encode()])

    def _decoded(self, dataset: NDArray[Any]) -> Any:
        return dataset.item().decode()


class Json(Field):
    def _encoded(self, value: Any) -> NDArray[Any]:
        return np.array([json.dumps(value).encode()])

    def _decoded(self, dataset: NDArray[Any]) -> Any:
        return json.loads(dataset.item())


class Names(Json):
    """Those of jobs or machines. The default, the numbers from 0, is stored as null."""

    def _encoded(self, value: Any) -> NDArray[Any]:
        is_default = isinstance(value, range) or value == list(range(len(value)))
        return super()._encoded(None if is_default else value)


class Decimals(Field):
    """`Amounts`, as whole counts. Entry `unit` of the dataset `decimals` has their places."""

    def __init__(self, name: str, attribute: str, unit: int = 0) -> None:
        super().__init__(name, attribute)
        self._unit = unit

    def write(self, problem: object, datasets: Datasets) -> None:
        amounts = self._get(problem)
        places = datasets.get("decimals", np.zeros(0, np.int64))
        datasets["decimals"] = np.pad(places, (0, max(self._unit + 1 - len(places), 0)))
        datasets["decimals"][self._unit] = amounts.places
        datasets[self._name] = amounts.counts

    def read(self, datasets: Mapping[str, NDArray[Any]]) -> dict[str, Any]:
        places = int(datasets["decimals"][self._unit])
        return {self._keyword: Amounts(datasets[self._name], places).numbers()}
