"""Chooses the scenarios: the likeliest parameters, the worst, and others that cover their distribution."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from coilflow.formats.cases.fed_batch import FedBatchCase, Uncertain
from coilflow.planners.process.dynamics import Array, Parameters

_CANDIDATES = 32


class Scenario(NamedTuple):
    role: str  # nominal, worst or further
    parameters: Parameters
    weight: float


def nominal(case: FedBatchCase) -> Scenario:
    """The mode of each distribution."""
    modes = dict(case.parameters)
    for name, each in case.uncertain.items():
        if each.distribution == "lognormal":
            modes[name] /= (1 + (each.sd / modes[name]) ** 2) ** 1.5
    return Scenario("nominal", modes, 1.0)


def choose_scenarios(case: FedBatchCase, margin: Callable[[Parameters], float]) -> list[Scenario]:
    """`margin` says how far from its limits a plant with such parameters stays."""
    likeliest = nominal(case)
    if case.scenarios == 1 or not case.uncertain:
        return [likeliest]
    laws = [_law(case.parameters[name], each) for name, each in case.uncertain.items()]

    def parameters(point: Array) -> Parameters:
        return {**case.parameters, **dict(zip(case.uncertain, point.tolist(), strict=True))}

    sd = np.array([each.sd for each in case.uncertain.values()])
    points = [np.array([likeliest.parameters[name] for name in case.uncertain])]
    region = _region(laws, case.confidence, _CANDIDATES)
    points.append(min(region, key=lambda point: margin(parameters(point))))
    pool = _region(laws, case.confidence, case.scenarios) if len(laws) == 1 else region
    while len(points) < case.scenarios:
        gaps = np.linalg.norm((pool[:, None] - np.array(points)) / sd, axis=2).min(axis=1)
        points.append(pool[gaps.argmax()])
    points[2:] = sorted(points[2:], key=tuple)
    density = np.prod([law.pdf(np.array(points)[:, at]) for at, law in enumerate(laws)], axis=0)
    roles = ["nominal", "worst", *["further"] * (len(points) - 2)]
    shares = (density / density.sum()).tolist()
    return [Scenario(r, parameters(x), share) for r, x, share in zip(roles, points, shares, strict=True)]


def _law(mean: float, uncertain: Uncertain) -> Any:
    if uncertain.distribution == "lognormal":
        ratio = 1 + (uncertain.sd / mean) ** 2
        return stats.lognorm(np.sqrt(np.log(ratio)), scale=mean / np.sqrt(ratio))
    if uncertain.distribution == "uniform":
        return stats.uniform(mean - np.sqrt(3) * uncertain.sd, np.sqrt(12) * uncertain.sd)
    return stats.norm(mean, uncertain.sd)


def _region(laws: list[Any], confidence: float, count: int) -> Array:
    """Points of the confidence region: a grid for one parameter, and a sample on two shells for more."""
    if len(laws) == 1:
        low, high = laws[0].interval(confidence)
        return np.asarray(np.linspace(low, high, count))[:, None]
    directions = stats.norm.ppf(stats.qmc.Halton(len(laws), seed=0).random(count))
    shell = directions / np.linalg.norm(directions, axis=1, keepdims=True)
    scores = np.vstack([shell, shell / 2]) * stats.chi(len(laws)).ppf(confidence)
    return np.column_stack([law.ppf(stats.norm.cdf(scores[:, at])) for at, law in enumerate(laws)])
