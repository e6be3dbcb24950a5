"""Tunes the utilities' penalties: closed loops on every scenario's plant, ranked by the ranking index."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from coilflow.formats.cases.dynamics import Disturbance
from coilflow.formats.cases.fed_batch import FedBatch
from coilflow.formats.problems import refusal
from coilflow.planners.process.fed_batch.control import Controller
from coilflow.planners.process.fed_batch.scenarios import Scenario
from coilflow.planners.process.ranking import Rank, Trial, best, rank

Penalties = tuple[float, ...]
_MOST_CANDIDATES = 1000


class Runs(NamedTuple):
    """The calm plants come first, and then the same plants under each disturbance."""

    trial: Trial
    troubled: int  # batches that broke a limit or fell back on the safe move


Mapper = Callable[[Callable[[Penalties], Runs], Sequence[Penalties]], Iterable[Runs]]


class Effect(NamedTuple):
    """Of a candidate on some plants, beside no penalty."""

    rank: Rank
    share_using_more: float  # of the batches


@dataclass(frozen=True, slots=True)
class Candidate:
    penalties: Penalties
    calm: Effect
    disturbed: Effect | None
    overall: Rank
    troubled: int


@dataclass(frozen=True, slots=True)
class Tuning:
    candidates: Sequence[Candidate]
    on_calm: Candidate  # the choice on calm plants alone, as in the paper
    chosen: Candidate


def tune(
    process: FedBatch,
    scenarios: Sequence[Scenario],
    disturbances: Sequence[Sequence[Disturbance]],
    mapper: Mapper = map,
) -> Tuning:
    case = process.case
    grid = list(product(*(sorted({0.0, *each.candidates}) for each in case.utilities.values())))
    if not 1 < len(grid) <= _MOST_CANDIDATES:
        cause = f"the utilities' `candidates` make {len(grid) - 1:,} sets of penalties"
        raise refusal("tune", cause, f"Give from 1 to {_MOST_CANDIDATES - 1}.")
    runs = list(mapper(partial(_closed_loops, process, scenarios, disturbances), grid))
    weights = [each.weight for each in scenarios] * (1 + len(disturbances))
    importance = [each.importance for each in case.utilities.values()]

    def effect(each: Runs, rows: slice) -> Effect:
        trial, base = (Trial(one.trial.use[rows], one.trial.performance[rows]) for one in (each, runs[0]))
        more = (trial.use > base.use * (1 + 1e-3) + 1e-9).any(axis=1)
        return Effect(
            rank(trial, base, weights[rows], importance, case.income_importance), float(more.mean())
        )

    candidates = [
        Candidate(
            penalties,
            effect(each, slice(len(scenarios))),
            effect(each, slice(len(scenarios), None)) if disturbances else None,
            effect(each, slice(None)).rank,
            each.troubled,
        )
        for penalties, each in zip(grid, runs, strict=True)
    ]
    on_calm = best([each.calm.rank for each in candidates], case.most_loss)
    overall = best([each.overall for each in candidates], case.most_loss)
    return Tuning(candidates, candidates[on_calm], candidates[overall])


def _closed_loops(
    process: FedBatch,
    scenarios: Sequence[Scenario],
    disturbances: Sequence[Sequence[Disturbance]],
    penalties: Penalties,
) -> Runs:
    controller = Controller(process, scenarios, penalties)
    batches = [controller.run(each.parameters, upset) for upset in [(), *disturbances] for each in scenarios]
    use = np.array([list(batch.utilities.values()) for batch in batches])
    troubled = sum(bool(batch.findings) for batch in batches)
    return Runs(Trial(use, np.array([batch.income for batch in batches])), troubled)
