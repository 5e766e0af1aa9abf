"""Random cities, and writing them to a file."""

from dataclasses import dataclass

from gpusearch.files.table import format_table
from gpusearch.problems.common.draws import Draws
from gpusearch.problems.tsp.problem import MOST_CITIES, TSP
from gpusearch.settings.options import Options, option

SIDE = 1_000_000


@dataclass(frozen=True, kw_only=True)
class CityRecipe(Options):
    cities: int = option(1000, "their number, in a square", least=1, most=MOST_CITIES)


def generate_cities(recipe: CityRecipe, seed: int) -> TSP:
    points = Draws(seed).integers(0, SIDE - 1, (recipe.cities, 2))
    return TSP(points, metric="euc_2d", name=f"tsp-{recipe.cities}-seed{seed}")


def format_cities(problem: TSP, suffix: str) -> str:
    assert problem.points is not None
    points = list(enumerate(problem.points.astype(int).tolist()))
    if suffix == ".csv":
        return format_table({"city": city, "x": x, "y": y} for city, (x, y) in points)
    header = (
        f"NAME: {problem.name}\nTYPE: TSP\nDIMENSION: {len(points)}\nEDGE_WEIGHT_TYPE: EUC_2D\n"
    )
    lines = "".join(f"{city + 1} {x} {y}\n" for city, (x, y) in points)
    return f"{header}NODE_COORD_SECTION\n{lines}EOF\n"
