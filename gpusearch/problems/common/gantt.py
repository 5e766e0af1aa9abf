"""Gantt charts, for any problem that puts jobs on machines."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch
from numpy.typing import NDArray

# Paul Tol's "light" scheme: safe for colour-blind readers, and black labels show on it.
COLORS = ("#77AADD", "#EE8866", "#EEDD88", "#FFAABB", "#99DDFF", "#44BB99", "#BBCC33", "#DDDDDD")
MOST_TICKS = 50
MOST_LABELLED_BARS = 3000
LABEL_POINTS = 7


def gantt_size(machines: int) -> tuple[float, float]:
    return 13, min(1.6 + 0.33 * machines, 14)


def draw_gantt(
    ax: Axes,
    *,
    machine_names: Sequence[int | str],
    job_names: Sequence[int | str],
    machine: NDArray[np.int64],
    job: NDArray[np.int64],
    start: NDArray[Any],
    duration: NDArray[Any],
    critical: Sequence[int],
    words: tuple[str, str] = ("machine", "critical path"),
) -> Axes:
    rows = len(machine_names)
    left, right = start.astype(float), (start + duration).astype(float)
    top, bottom = machine - 0.38, machine + 0.38
    corners = np.array([[left, top], [right, top], [right, bottom], [left, bottom]]).transpose(
        2, 0, 1
    )
    colors = matplotlib.colors.to_rgba_array(COLORS)[job % len(COLORS)]
    crowded = len(job) > 60 * rows
    ax.add_collection(
        PolyCollection(
            list(corners), facecolors=colors, edgecolors="white", linewidths=0 if crowded else 0.5
        )
    )
    outline = {"facecolor": "none", "edgecolor": "black", "linewidth": 0.6 if crowded else 1.6}
    ax.add_collection(PolyCollection(corners[list(critical)], **outline))  # type: ignore[arg-type]
    for first, second in itertools.pairwise(critical):
        if machine[first] != machine[second]:
            ends = sorted([machine[first], machine[second]])
            ax.plot([left[second]] * 2, [ends[0] + 0.38, ends[1] - 0.38], "k:", linewidth=0.9)

    span = (right.max() or 1) * 1.005
    ax.set(xlim=(0, span), ylim=(rows - 0.4, -0.6), xlabel="time", ylabel=words[0])
    ticks = range(0, rows, math.ceil(rows / MOST_TICKS))
    ax.set_yticks(ticks, [short_label(machine_names[row]) for row in ticks], parse_math=False)
    key = Patch(label=words[1], **outline)  # type: ignore[arg-type]
    ax.legend(handles=[key], loc="lower right", bbox_to_anchor=(1, 1), frameon=False, borderpad=0)

    if len(job) <= MOST_LABELLED_BARS and rows <= MOST_TICKS:
        points_per_time = ax.get_window_extent().width * 72 / ax.figure.dpi / span
        for operation in range(len(job)):
            label = short_label(job_names[job[operation]])
            if duration[operation] * points_per_time >= 0.62 * LABEL_POINTS * len(label):
                middle = (left[operation] + right[operation]) / 2
                style = {"ha": "center", "va": "center_baseline", "fontsize": LABEL_POINTS}
                ax.text(middle, machine[operation], label, style, parse_math=False, clip_on=True)
    return ax


def short_label(name: int | str) -> str:
    text = " ".join(str(name).split())
    return text if len(text) <= 24 else text[:23] + "…"
