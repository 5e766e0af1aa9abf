"""Deviations, hits, intervals and paired tests."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpusearch.analysis.runs import Runs, check_runs
from gpusearch.display.table import Table, groups, table_of
from gpusearch.errors import InputError, unknown

RESAMPLES = 2000
By = str | Sequence[str] | None


def summarize(runs: Runs, by: By = None, *, confidence: float = 0.95) -> Table:
    """A row for each variant, or for each value of the columns `by`, over the finished runs.

    Deviations are in percent, over the feasible runs. `low` and `high` bound their mean.
    """
    runs = check_runs(runs)
    columns, names, rows = runs.columns, grouping(runs, by), []
    for key, members in groups(columns, names).items():
        own = Table({name: column[members] for name, column in columns.items()})
        valid = ~np.isnan(own["deviation"])
        deviations, instances = own["deviation"][valid], own["instance"][valid]
        row = dict(zip(names, key, strict=True)) | {"runs": len(members), "feasible": valid.sum()}
        low, high = _interval(_strata(deviations, instances), confidence)
        rows.append(
            row
            | {
                "mean_objective": mean(own["objective"][valid]),
                "mean_deviation": mean(deviations),
                "low": low,
                "high": high,
                "max_deviation": deviations.max() if valid.any() else np.nan,
                "hits": own["hit"].sum(),
                "mean_seconds": own["seconds"].mean(),
            }
        )
    return table_of(rows)


def compare(
    runs: Runs,
    baseline: Any = None,
    by: By = None,
    *,
    pairs: Literal["runs", "instances"] = "runs",
) -> Table:
    """Wilcoxon's signed-rank test of each variant's deviations against the baseline's.

    The baseline is by default the first. Runs pair by instance and seed, and instances by their
    means. An infeasible run is worse than any other. `adjusted_p` is by Holm's method.
    """
    from scipy.stats import wilcoxon

    if pairs not in ("runs", "instances"):
        raise unknown("pairs", pairs, ("runs", "instances"))
    runs = check_runs(runs)
    names = grouping(runs, by)
    blocks = ("instance", "seed") if pairs == "runs" else ("instance",)
    losses = np.nan_to_num(runs.columns["deviation"], nan=np.inf)
    means = block_means(runs, names, blocks, losses)
    chosen = next(iter(means)) if baseline is None else baseline
    chosen = tuple(chosen) if isinstance(chosen, list | tuple) else (chosen,)
    if chosen not in means:
        raise unknown("baseline", baseline, (", ".join(map(str, key)) for key in means))
    if len(means) < 2:
        raise InputError(f"there is nothing to compare: the runs have one {', '.join(names)}")
    base, rows = means.pop(chosen), []
    for key, own in means.items():
        both = ((value, base[block]) for block, value in own.items() if block in base)
        changes = np.array([0.0 if ours == theirs else ours - theirs for ours, theirs in both])
        # Rounding keeps equal changes tied.
        ranked = np.clip(changes, -1e100, 1e100).round(10)
        counts = {"pairs": len(changes), "better": (ranked < 0).sum(), "worse": (ranked > 0).sum()}
        p = wilcoxon(ranked).pvalue if ranked.any() else 1.0
        difference = mean(changes[np.isfinite(changes)])
        rows.append(
            dict(zip(names, key, strict=True)) | counts | {"difference": difference, "p": p}
        )
    table = table_of(rows)
    order = np.argsort(table["p"])
    steps = np.maximum.accumulate(table["p"][order] * np.arange(len(order), 0, -1))
    table["adjusted_p"] = np.minimum(steps, 1)[np.argsort(order)]
    return table


def bootstrap_interval(values: ArrayLike, confidence: float = 0.95) -> tuple[float, float]:
    """A percentile interval for the mean. The same values always give the same interval."""
    return _interval([np.asarray(values, float).ravel()], confidence)


def grouping(runs: Runs, by: By) -> tuple[str, ...]:
    return runs._variants if by is None else (by,) if isinstance(by, str) else tuple(by)


def block_means(
    runs: Runs, by: Sequence[str], blocks: Sequence[str], values: NDArray[Any]
) -> dict[tuple[Any, ...], dict[tuple[Any, ...], float]]:
    means: dict[tuple[Any, ...], dict[tuple[Any, ...], float]] = {}
    for key, members in groups(runs.columns, [*by, *blocks]).items():
        means.setdefault(key[: len(by)], {})[key[len(by) :]] = float(values[members].mean())
    return means


def mean(values: NDArray[Any]) -> float:
    return float(values.mean()) if len(values) else np.nan


def _strata(values: NDArray[Any], instances: NDArray[Any]) -> list[NDArray[Any]]:
    """Seeds are resampled within each instance, if every instance has several."""
    apart = [values[instances == name] for name in np.unique(instances)]
    return apart if min(map(len, apart), default=0) > 1 else [values]


def _interval(strata: list[NDArray[Any]], confidence: float) -> tuple[float, float]:
    from scipy.stats import bootstrap

    if not 0 < confidence < 1:
        raise InputError(f"confidence must be between 0 and 1, not {confidence}")
    if (count := sum(map(len, strata))) < 2:
        return np.nan, np.nan
    low, high = bootstrap(
        strata,
        lambda *samples, axis: sum(sample.sum(axis) for sample in samples) / count,
        n_resamples=RESAMPLES,
        batch=1 + 10**6 // count,
        confidence_level=confidence,
        method="percentile",
        rng=np.random.default_rng(0),
    ).confidence_interval
    return float(low), float(high)
