"""The parameters of a search by a problem's moves, whatever they are."""

import dataclasses
from dataclasses import dataclass
from typing import Self

from gpusearch.errors import InputError, unknown
from gpusearch.methods.operators import operator_defines
from gpusearch.model.encoding import Defines, Encoding, Neighborhood
from gpusearch.model.vector.encoding import VectorEncoding
from gpusearch.settings.options import chosen, option

PATIENCE_HELP = "iterations without improvement that end a search"


@dataclass(frozen=True, kw_only=True)
class MoveParameters:
    """A part of the general local searches."""

    neighborhood: str | None = option(
        None, "flip, reassign, swap, insert or reverse; n7, n5 or n1 on a job shop"
    )
    patience: int | None = option(None, PATIENCE_HELP, least=1)

    def _with_neighborhood(self, encoding: Encoding) -> Self:
        name = (self.neighborhood or next(iter(encoding.neighborhoods))).lower()
        if name not in encoding.neighborhoods:
            raise unknown("neighborhood", name, encoding.neighborhoods).about("neighborhood")
        return dataclasses.replace(self, neighborhood=name)

    def _has_moves_in(self, encoding: Encoding) -> bool:
        return self.neighborhood is None or self.neighborhood.lower() in encoding.neighborhoods

    def _moves(self, encoding: Encoding) -> Neighborhood:
        return encoding.neighborhoods[chosen(self.neighborhood)]

    def _move_defines(
        self, encoding: Encoding, crossover: str | None = None, mutation: str | None = None
    ) -> Defines:
        """What the walk and the breeder need."""
        defines = {"NEIGHBORHOOD": chosen(self.neighborhood)}
        if not isinstance(encoding, VectorEncoding):
            return defines
        return {**defines, **operator_defines(encoding, crossover, mutation, self.neighborhood)}

    def _refuse(self, *names: str) -> None:
        """For the parameters that only a problem's variant of the method uses."""
        for name in names:
            if getattr(self, name) is not None:
                raise InputError(f"{name} is only for a job shop's own moves").about(name)
