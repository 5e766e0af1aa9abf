"""How well a feature of many shops explains their search costs."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpusearch.errors import InputError
from gpusearch.model.amounts import real_array

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def r_squared(feature: ArrayLike, costs: ArrayLike, *, logarithmic: bool = False) -> float:
    """Of a straight line from the feature, or from its logarithm, to the costs' logarithms.

    A value below one move counts as one.
    """
    return float(np.corrcoef(*_points(feature, costs, logarithmic))[0, 1] ** 2)


def plot_regression(
    feature: ArrayLike,
    costs: ArrayLike,
    ax: "Axes | None" = None,
    *,
    logarithmic: bool = False,
    label: str = "feature",
) -> "Axes":
    """A point for each shop, and the line of `r_squared`."""
    from gpusearch.difficulty import plots

    fit = r_squared(feature, costs, logarithmic=logarithmic)
    return plots.regression(ax, *_points(feature, costs, logarithmic), logarithmic, label, fit)


def _points(
    feature: ArrayLike, costs: ArrayLike, logarithmic: bool
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    x = real_array(feature, "feature", signed=True).astype(float)
    y = np.log10(np.maximum(real_array(costs, "costs").astype(float), 1))
    x = np.log10(np.maximum(x, 1)) if logarithmic else x
    if len(x) != len(y) or min(len(set(x)), len(set(y))) < 2:
        raise InputError("feature and costs must be equally long, and neither may be constant")
    return x, y
