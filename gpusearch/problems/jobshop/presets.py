"""Taillard's tabu search, as studied in Watson, Whitley & Howe, "A dynamic model of tabu search for
the job-shop scheduling problem"."""

from gpusearch.methods.local.tabu import Tabu
from gpusearch.settings.options import LARGEST_COUNT

TAILLARD = Tabu(
    neighborhood="n1",
    move_values="exact",
    tenure=(8, 14),
    tenure_period=15,
    descend_first=True,
    patience=LARGEST_COUNT,
)
