"""`coilflow process fed-batch`, from Python."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from coilflow.api.process.result import TRAJECTORY, ProcessResult, rounded, trajectory_rows
from coilflow.formats.cases.case import Source, open_case
from coilflow.formats.cases.fed_batch import MOST_SCENARIOS, FedBatch, read_fed_batch
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.results.tables import Table
from coilflow.model.extras import require
from coilflow.model.findings import Finding, suggest

if TYPE_CHECKING:
    from pandas import DataFrame

    from coilflow.planners.process.fed_batch.batch import Batch
    from coilflow.planners.process.fed_batch.scenarios import Scenario
    from coilflow.planners.process.fed_batch.study import Study
    from coilflow.planners.process.fed_batch.tuning import Candidate, Effect, Tuning


def fed_batch(
    case: Source,
    *,
    plant: Mapping[str, float] | None = None,
    disturbance: str | None = None,
    penalties: Mapping[str, float] | None = None,
    scenarios: int | None = None,
    max_hours: float | None = None,
    open_loop: bool = False,
    tune: bool = False,
    tune_on: Sequence[str] = (),
    workers: int | None = None,
) -> FedBatchResult:
    """Runs one batch under robust control, on a simulated plant.

    `plant` gives that plant's true parameters, and `disturbance` names one of the case's: the controller
    learns of neither. `penalties`, `scenarios` and `max_hours` replace the case's. `open_loop` follows one
    optimal plan instead. `tune` first chooses the penalties on calm plants, and `tune_on` also on plants
    with these disturbances, in `workers` processes (None: one per core; 0: this one).
    """
    require("process", "coilflow process fed-batch", "casadi")
    from coilflow.planners.process.fed_batch import control
    from coilflow.planners.process.fed_batch.study import Study

    file = open_case(case, "fed-batch")
    process = _changed(read_fed_batch(file), scenarios, max_hours)
    spec, tune = process.case, tune or bool(tune_on)
    truth = _replaced(spec.parameters, plant, "plant", -math.inf)
    prices = _replaced({name: each.penalty for name, each in spec.utilities.items()}, penalties, "penalty", 0)
    _check_names(
        [*([] if disturbance is None else [disturbance]), *tune_on], spec.disturbances, "disturbance"
    )
    if tune and penalties:
        raise refusal("penalty", "tuning chooses the penalties", "Leave out one of the two.")
    if workers is not None and workers < 0:
        raise refusal("workers", f"{workers} is below 0")
    upsets, chosen = spec.disturbances.get(disturbance or "", ()), control.scenarios_of(process)
    if tuning := _tuned(process, chosen, tune_on, workers) if tune else None:
        prices = dict(zip(prices, tuning.chosen.penalties, strict=True))
    if open_loop:
        plan = control.open_loop(process, chosen, list(prices.values()))
        batch = control.follow(process, plan, truth, upsets)
        followers = [control.follow(process, plan, each.parameters) for each in chosen]
    else:
        batch, followers = control.Controller(process, chosen, list(prices.values())).run(truth, upsets), []
    return FedBatchResult(Study(batch, prices, chosen, followers, tuning), file.problems.warnings)


def _changed(process: FedBatch, scenarios: int | None, max_hours: float | None) -> FedBatch:
    if scenarios is not None and scenarios not in range(1, MOST_SCENARIOS + 1):
        raise refusal("scenarios", f"this must be a whole number from 1 to {MOST_SCENARIOS}")
    if max_hours is not None and not (0 < max_hours < math.inf and max_hours >= process.case.min_time):
        raise refusal("max time", "this must be above 0, and at least the case's `min_time`")
    update = {
        "scenarios": scenarios or process.case.scenarios,
        "max_time": max_hours or process.case.max_time,
    }
    return replace(process, case=process.case.model_copy(update=update))


def _check_names(names: Collection[str], known: Collection[str], place: str) -> None:
    for name in names:
        if name not in known:
            raise refusal(place, f"the case has no {quoted(name)}", suggest(name[:100], known))


def _replaced(
    values: Mapping[str, float], given: Mapping[str, float] | None, place: str, least: float
) -> dict[str, float]:
    _check_names(given or {}, values, place)
    for name, value in (given or {}).items():
        if not math.isfinite(value) or value < least:
            raise refusal(place, f"{name} cannot be {value:g}")
    return {**values, **(given or {})}


def _tuned(
    process: FedBatch, scenarios: Sequence[Scenario], names: Sequence[str], workers: int | None
) -> Tuning:
    import loky

    from coilflow.experiments.running.workers import ONE_THREAD
    from coilflow.planners.process.fed_batch.tuning import tune

    disturbances = [process.case.disturbances[name] for name in dict.fromkeys(names)]
    if workers == 0:
        return tune(process, scenarios, disturbances)
    pool = loky.ProcessPoolExecutor(workers, env=ONE_THREAD)
    try:
        return tune(process, scenarios, disturbances, pool.map)
    finally:
        pool.shutdown(kill_workers=True)


class FedBatchResult(ProcessResult):
    def __init__(self, study: Study, warnings: Sequence[Finding]) -> None:
        from coilflow.reports.process.fed_batch import fed_batch_page

        batch, case = study.batch, study.batch.process.case
        outcomes = list(map(_outcome, study.followers)) or [{}] * len(study.scenarios)
        figures = {
            **_outcome(batch),
            "loop": "open" if study.followers else "closed",
            "plant": dict(batch.parameters),
            "penalties": dict(study.penalties),
            "fallbacks": [{"hour": rounded(hour), "cause": cause} for hour, cause in batch.fallbacks],
            "scenarios": [
                {**outcome, **each._asdict()} for each, outcome in zip(study.scenarios, outcomes, strict=True)
            ],
            "tuning": study.tuning and _tuning(study.tuning, list(case.utilities)),
        }
        points = ((t, [*x, *u]) for t, x, u in zip(batch.times, batch.states, batch.held, strict=False))
        tables = {"trajectory": Table(TRAJECTORY, trajectory_rows([*case.states, *case.inputs], points))}
        super().__init__("fed-batch", fed_batch_page(study, warnings), figures, tables)

    @property
    def trajectory(self) -> DataFrame:
        """hour, name, value"""
        return self._frame("trajectory")


def _outcome(batch: Batch) -> dict[str, Any]:
    numbers = {**batch.utilities, **batch.extremes, "income": batch.income, "batch_h": batch.hours}
    return {**{name: rounded(x) for name, x in numbers.items()}, "broken_limits": list(batch.broken_limits)}


def _tuning(tuning: Tuning, utilities: Sequence[str]) -> dict[str, Any]:
    def effect(each: Effect) -> dict[str, float]:
        shares = {"use": each.rank.use, "loss": each.rank.loss, "share_using_more": each.share_using_more}
        return {"index": each.rank.value, **{name: rounded(share) for name, share in shares.items()}}

    def candidate(each: Candidate) -> dict[str, Any]:
        return {
            "penalties": dict(zip(utilities, each.penalties, strict=True)),
            "index": each.overall.value,
            "calm": effect(each.calm),
            "disturbed": each.disturbed and effect(each.disturbed),
            "troubled_batches": each.troubled,
        }

    return {
        "chosen": candidate(tuning.chosen),
        "chosen_on_calm": candidate(tuning.on_calm),
        "candidates": [candidate(each) for each in tuning.candidates],
    }
