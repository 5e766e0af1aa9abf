"""How many islands and members a run has: as many as fit, and as get enough moves."""

from collections.abc import Callable
from typing import NamedTuple

from gpusearch.errors import InputError
from gpusearch.methods.base import Algorithm, Resources
from gpusearch.methods.population import Layout, member_type
from gpusearch.run.settings import Settings

MOST_MEMBERS = 2**31 - 1
MOST_HALVINGS = 4
# Half the teams are worth having only if each then runs this much faster.
LEAST_SPEED_UP = 1.3


class Pace(NamedTuple):
    """Of one searcher or island, in a second."""

    iterations: float
    evaluations: float  # These count even if no iteration ends within a trial.


def useful_teams(
    resident: int, wanted_iterations: float, pace_with: Callable[[int], Pace | None]
) -> int:
    """The teams for a timed run on a GPU.

    Teams that share a multiprocessor slow each other down, so fewer get further. `pace_with`
    measures that, and gives None once it has no time left to.
    """
    teams, pace = resident, pace_with(resident)
    for _ in range(MOST_HALVINGS):
        if pace is None or pace.iterations >= wanted_iterations or teams == 1:
            break
        faster = pace_with(teams // 2)
        if faster is None or faster.evaluations <= LEAST_SPEED_UP * pace.evaluations:
            break
        teams, pace = teams // 2, faster
    return teams


def fit_sizes(
    settings: Settings,
    algorithm: Algorithm,
    resources: Resources,
    layout_of: Callable[[int], Layout],
    room: int,
) -> tuple[int, int]:
    """What the user chose must fit in memory. What we choose shrinks until it does."""
    chosen = settings.start
    islands, size = algorithm.sizes(resources)
    if chosen.population:
        islands, size = chosen.islands or 1, chosen.population
    mailbox = 3 * settings.migration.count * member_type(algorithm.encoding).itemsize

    def needed() -> int:
        return -(-islands // resources.ranks) * (layout_of(size).island_bytes() + mailbox)

    while needed() > room and not chosen.islands and islands > resources.ranks:
        islands = resources.ranks * max(islands // resources.ranks * 3 // 4, 1)
    while needed() > room and not chosen.population and size > 2:
        size = size * 3 // 4
    if needed() > room:
        raise InputError(
            f"{islands:,} x {size:,} members need {needed() / 2**20:,.0f} MiB on each rank, but"
            f" only {max(room, 0) / 2**20:,.0f} MiB are free; lower --islands or --population"
        )
    if islands * size > MOST_MEMBERS:
        raise InputError(f"{islands * size:,} members are over the limit of {MOST_MEMBERS:,}")
    return islands, size
