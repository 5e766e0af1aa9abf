"""What all plots share."""

import re
import textwrap
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Paul Tol's "bright" scheme, for colour-blind readers.
COLORS = ("#4477AA", "#EE6677", "#228833", "#CCBB44", "#66CCEE", "#AA3377", "#000000")
GREY = "#999999"
DASHES = ("-", "--", ":", "-.")
SIZE = 8.0, 4.5
MOST_IN_LEGEND = len(COLORS) * len(DASHES)


def axes(ax: "Axes | None", across: str, up: str, title: str = "") -> "Axes":
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.figure(figsize=SIZE, layout="constrained").add_subplot()
    ax.set_xlabel(across, parse_math=False)
    ax.set_ylabel(up, parse_math=False)
    if title:
        ax.set_title(textwrap.shorten(title, 90), loc="left", parse_math=False, fontsize="medium")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def line(number: int, key: Iterable[Any] = ()) -> dict[str, Any]:
    """The look and the label of one of many lines."""
    turn, color = divmod(number, len(COLORS))
    # Matplotlib hides a label that begins with an underscore.
    label = re.sub("^_", " _", textwrap.fill(", ".join(map(str, key)), 36, max_lines=2))
    return {"color": COLORS[color], "linestyle": DASHES[turn % len(DASHES)], "label": label}


def legend(ax: "Axes") -> None:
    """Beside the axes, where it hides nothing."""
    handles, labels = (part[:MOST_IN_LEGEND] for part in ax.get_legend_handles_labels())
    size = "small" if len(labels) <= 14 else "xx-small"
    place = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "borderaxespad": 0}
    for text in ax.legend(handles, labels, frameon=False, fontsize=size, **place).get_texts():  # type: ignore[call-overload]
        text.set_parse_math(False)


def count_axis(ax: "Axes", counts: Iterable[int]) -> None:
    """Logarithmic, with the counts as its ticks."""
    ticks = sorted(set(counts))
    ticks = ticks[:: 1 + len(ticks) // 12]
    ax.set_xscale("log")
    ax.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
    ax.set_xticks([], minor=True)


def logarithmic_across(ax: "Axes") -> None:
    """Plain numbers, and few enough that they do not collide."""
    from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

    ax.set_xscale("log")
    least, most = ax.get_xlim()
    if 3 * least < most < 1000 * least:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        ax.xaxis.set_minor_formatter(NullFormatter())
