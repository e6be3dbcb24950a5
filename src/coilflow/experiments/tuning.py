"""Searches a policy's parameters on some seeds, and judges the result on others."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from statistics import fmean
from typing import TYPE_CHECKING, NamedTuple

from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.parameters import parameters_of
from coilflow.analysis.yardsticks import Yardstick, judged_by
from coilflow.experiments.intervals import Estimate
from coilflow.experiments.questions.paired_runs import PairedRuns, change_of
from coilflow.experiments.running.entrants import Entrant, entrant
from coilflow.experiments.running.runs import Run, RunRequest, packed
from coilflow.experiments.running.workers import Progress
from coilflow.formats.problems import quoted, refusal
from coilflow.model.findings import InputError, suggest
from coilflow.model.scenario import Scenario

if TYPE_CHECKING:
    from optuna.distributions import BaseDistribution

Ranges = Mapping[str, tuple[float, float]]
WIDE = 20
"""A range whose ends differ by this factor is searched on a logarithmic scale."""


class Trial(NamedTuple):
    settings: Mapping[str, float]
    cost: float | None = None  # this and the next are means over the tuning seeds
    contribution: float | None = None
    error: str = ""

    @property
    def loss(self) -> float | None:
        """What the search minimises. Without margins it is the cost."""
        return None if self.contribution is None else -self.contribution


@dataclass(frozen=True)
class Tuning:
    trials: Sequence[Trial]  # the first is the policy as it was given
    best: Trial
    tuned: Entrant
    before: Sequence[Run]  # this and the next on the seeds that the search never saw
    after: Sequence[Run]
    yardstick: Yardstick

    @property
    def change(self) -> Estimate:
        return change_of(self.yardstick.name, self.before, self.after)


def tune_policy(
    scenario: Scenario,
    choice: str | Policy,
    ranges: Ranges,
    paired: PairedRuns,
    trials: int,
    unseen: Sequence[int],
    progress: Progress | None,
) -> Tuning:
    tell, done = progress or (lambda _: None), list[Trial]()
    share = trials * len(paired.seeds) / (trials * len(paired.seeds) + 2 * len(unseen))
    for trial in _search(packed(scenario), choice, _space(paired.policy, ranges), paired, trials):
        done.append(trial)
        tell(share * len(done) / trials)
    best = min(done, key=lambda trial: (trial.loss is None, trial.loss or 0.0))
    tuned = entrant(choice, {} if best is done[0] else best.settings)
    judge = replace(paired, seeds=unseen)
    [before] = judge.runs([scenario], lambda part: tell(share + (1 - share) * part / 2), detailed=False)
    [after] = replace(judge, policy=tuned.policy).runs(
        [scenario], lambda part: tell(share + (1 - share) * (1 + part) / 2), detailed=False
    )
    return Tuning(done, best, tuned, before, after, judged_by([scenario]))


def _search(
    scenario: bytes,
    choice: str | Policy,
    space: "dict[str, BaseDistribution]",
    paired: PairedRuns,
    trials: int,
) -> Iterator[Trial]:
    """One trial at a time, with its seeds side by side, so that the number of workers changes nothing."""
    import optuna

    given = _tried(scenario, paired.policy, {name: getattr(paired.policy, name, 0) for name in space}, paired)
    if given.error:
        raise refusal(f"policy {paired.policy.name}", f"it fails as it is: {given.error}")
    yield given
    sampler = optuna.samplers.TPESampler(seed=paired.seeds[0] % 2**32, n_startup_trials=min(10, trials // 3))
    with _quietly():
        study = optuna.create_study(sampler=sampler)
        for _ in range(trials - 1):
            asked = study.ask(space)
            # Four digits, so that the policy's name can be typed and gives the very same runs.
            settings = {n: v if isinstance(v, int) else float(f"{v:.4g}") for n, v in asked.params.items()}
            try:
                trial = _tried(scenario, entrant(choice, settings).policy, settings, paired)
            except InputError as refused:
                trial = Trial(settings, error=refused.findings[0].cause)
            study.tell(asked, trial.loss, optuna.trial.TrialState.FAIL if trial.error else None)
            yield trial


def _tried(scenario: bytes, policy: Policy, settings: Mapping[str, float], paired: PairedRuns) -> Trial:
    sent = packed(policy)
    runs = dict(
        paired.workers.runs([RunRequest(scenario, sent, paired.levels, seed) for seed in paired.seeds])
    )
    if errors := [runs[index].error for index in sorted(runs) if runs[index].error]:
        return Trial(settings, error=errors[0])
    done = runs.values()
    return Trial(settings, fmean(run.cost for run in done), fmean(run.contribution for run in done))


def _space(policy: Policy, ranges: Ranges) -> "dict[str, BaseDistribution]":
    from optuna.distributions import FloatDistribution, IntDistribution

    place = f"policy {policy.name}"
    known = {name: kind for name, kind in parameters_of(type(policy)).items() if kind not in (bool, str)}
    ranges = ranges or {name: (low, high) for name, low, high in policy.tuning}
    if not ranges:
        raise refusal(place, "it names nothing to tune", f"Give a range for one of {', '.join(known)}.")
    space: dict[str, BaseDistribution] = {}
    for name, (low, high) in ranges.items():
        if name not in known:
            raise refusal(place, f"there is no numeric parameter {quoted(name)}", suggest(name, known))
        if not -1e18 < low < high < 1e18:
            raise refusal(f"{place}, {name}", f"{low:g} to {high:g} is no range", "Give the low end first.")
        whole = known[name] is int
        wide = low >= (1 if whole else 1e-18) and high >= WIDE * low
        space[name] = (
            IntDistribution(int(low), int(high), wide) if whole else FloatDistribution(low, high, wide)
        )
    return space


@contextmanager
def _quietly() -> Iterator[None]:
    import optuna

    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(logging.ERROR)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(verbosity)
