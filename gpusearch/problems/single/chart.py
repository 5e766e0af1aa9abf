"""A Gantt chart of one machine, drawn as a staircase so that each job has room for its due date."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from gpusearch.problems.common.gantt import MOST_TICKS, short_label
from gpusearch.problems.single.jobs import Jobs


def draw_order(ax: Axes, jobs: Jobs, order: NDArray[Any]) -> None:
    unit, rows = jobs.times.unit, np.arange(len(order))
    ends, due = jobs.ends(order) / unit, jobs.due[order] / unit
    durations, is_roomy = jobs.duration[order] / unit, len(order) <= 150
    ax.hlines(rows, due, ends, color="#DDDDDD", linewidth=1 if is_roomy else 0.2, zorder=0)
    for label, color, chosen in (
        ("on time", "#4477AA", ends <= due),
        ("late", "#EE6677", ends > due),
    ):
        if chosen.any():
            left = (ends - durations)[chosen]
            style: dict[str, Any] = {"color": color, "edgecolor": color, "label": label}
            ax.barh(rows[chosen], durations[chosen], left=left, linewidth=0.8, **style)
    mark = "deadline" if jobs.has_deadlines else "due date"
    ax.plot(due, rows, "k|", markersize=6 if is_roomy else 1.5, label=mark)
    ticks = rows[:: math.ceil(len(rows) / MOST_TICKS)]
    labels = [short_label(jobs.names[job]) for job in order[ticks]]
    ax.set_yticks(ticks, labels, parse_math=False, fontsize=8)
    margin = 0.7 + len(rows) / 200
    ax.set(xlabel="time", ylabel="jobs, in order", ylim=(len(rows) - 1 + margin, -margin))
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, borderpad=0, ncols=3)
