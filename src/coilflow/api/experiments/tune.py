"""`coilflow.tune`: a policy's parameters, searched with Optuna."""

from collections.abc import Callable, Iterable, Mapping
from statistics import fmean

from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.choice import policy_named
from coilflow.api.experiments.inputs import ALL_LEVELS, Source, at_least, scenario_in, seeds_for
from coilflow.api.experiments.study import Study
from coilflow.experiments.questions.paired_runs import PairedRuns
from coilflow.experiments.running.comparing import chance_caveat, verdict
from coilflow.experiments.running.workers import hired
from coilflow.experiments.tuning import tune_policy
from coilflow.formats.results.tables import Table, columns
from coilflow.model.extras import require
from coilflow.platform.levels import Levels
from coilflow.reports.experiments.tuning import tuning_page


def tune(
    scenario: Source,
    *,
    policy: str | Policy,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    trials: int = 30,
    variant: str | None = None,
    replications: int | None = None,
    test_replications: int | None = None,
    seed: int = 0,
    levels: str | Iterable[str] = ALL_LEVELS,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Study:
    """Each trial runs on `replications` seeds (5), and the best on the next `test_replications` (20)."""
    require("research", "coilflow tune", "optuna")
    base, trials = scenario_in(scenario, variant), at_least(2, trials, "trials")
    seeds = seeds_for(base, seed, replications, usual=5)
    unseen = seeds_for(base, seeds.stop, test_replications, usual=20)
    with hired(workers) as team:
        paired = PairedRuns(policy_named(policy), Levels.named(levels), seeds, team)
        found = tune_policy(base, policy, ranges or {}, paired, trials, unseen, progress)
    figures = {
        "kind": "tune",
        **paired.settings(base),
        "tuned_policy": found.tuned.label,
        "parameters": dict(found.best.settings),
        "test_seeds": list(unseen),
        "test_cost_before": round(fmean(run.cost for run in found.before), 2),
        "test_cost_after": round(fmean(run.cost for run in found.after), 2),
        "test_contribution_before": round(fmean(run.contribution for run in found.before), 2),
        "test_contribution_after": round(fmean(run.contribution for run in found.after), 2),
        "judged_by": found.yardstick.name,
        "test_difference": found.change._asdict(),
        "verdict": verdict(found.change, found.yardstick) if base.has_chance else "not tested",
    }
    parameters = [(f"parameter:{name}", float) for name in found.best.settings]
    tables = {
        "trials": Table(
            [("trial", int), *parameters, ("cost", float), ("error", str), ("contribution", float)],
            [
                (n, *each.settings.values(), each.cost, each.error, each.contribution)
                for n, each in enumerate(found.trials)
            ],
        ),
        "tests": Table(
            [("seed", int), *columns(float, "cost_before cost_after contribution_before contribution_after")],
            [
                (s, a.cost, b.cost, a.contribution, b.contribution)
                for s, a, b in zip(unseen, found.before, found.after, strict=True)
            ],
        ),
    }
    findings = [*base.warnings, *chance_caveat(base, base.name)]
    return Study(figures, tables, base.clock, tuning_page(base, paired, found, findings))
