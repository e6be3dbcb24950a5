"""How far a changed works falls behind in output, and when it has caught up."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from coilflow.experiments.intervals import mean_interval
from coilflow.experiments.running.runs import Run, Steps
from coilflow.model.coils import GRAM

Numbers = NDArray[np.float64]
CAUGHT_UP = 0.1
"""The share of the deepest shortfall that may remain."""
LOOKS = 10
"""The moments of a run count as so many independent comparisons."""


def levels_at(steps: Steps, times: Numbers) -> Numbers:
    """0 before the first step."""
    since, tonnes = np.array([(-np.inf, 0.0), *steps]).T
    return np.asarray(tonnes[np.searchsorted(since, times, side="right") - 1])


def recovery_hours(base: Sequence[Run], changed: Sequence[Run], since: float) -> float | None:
    """Until the mean output has made up nine tenths of its deepest shortfall for good. None: it never does.

    A shortfall that the seeds do not establish is none.
    """
    times = np.unique([since, *(at for run in (*base, *changed) for at, _ in run.output if at > since)])
    pairs = zip(base, changed, strict=True)
    gaps = np.array([levels_at(one.output, times) - levels_at(two.output, times) for one, two in pairs])
    mean = gaps.mean(axis=0)
    behind = mean > max(GRAM, CAUGHT_UP * mean.max())
    last = next((at for at in np.flatnonzero(behind)[::-1] if _is_established(gaps[:, at], LOOKS)), None)
    if behind[-1] and (last is not None or _is_established(gaps[:, -1], 1)):
        return None
    return 0.0 if last is None else float(times[last + np.argmin(behind[last:])] - since)


def _is_established(gaps: Numbers, comparisons: int) -> bool:
    return len(gaps) == 1 or mean_interval(gaps.tolist(), comparisons).sign > 0
