"""`coilflow.odds`: each order's chance of being on time, and the date that can be promised."""

from collections.abc import Callable, Iterable

from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.choice import DEFAULT, policy_named
from coilflow.api.experiments.inputs import ALL_LEVELS, Changes, Source, scenario_in, seeds_from
from coilflow.api.experiments.study import Study
from coilflow.experiments.intervals import draws_needed, mean_interval
from coilflow.experiments.questions.odds import odds_of
from coilflow.experiments.questions.paired_runs import PairedRuns
from coilflow.experiments.running.comparing import chance_caveat
from coilflow.experiments.running.workers import hired
from coilflow.formats.problems import refusal
from coilflow.formats.results.tables import Table, Time, columns
from coilflow.model.findings import warning
from coilflow.platform.levels import Levels
from coilflow.reports.experiments.questions import odds_page


def odds(
    scenario: Source,
    *,
    promise: float = 0.9,
    policy: str | Policy = DEFAULT,
    variant: str | None = None,
    changes: Changes = None,
    replications: int = 30,
    seed: int = 0,
    levels: str | Iterable[str] = ALL_LEVELS,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Study:
    """`promise` is the chance with which an order is finished by its promise date."""
    if not 0 < promise < 1:
        raise refusal("promise", f"{promise:g} is not between 0 and 1", "Write 90% as 0.9.")
    base = scenario_in(scenario, variant, changes)
    with hired(workers) as team:
        paired = PairedRuns(policy_named(policy), Levels.named(levels), seeds_from(seed, replications), team)
        [runs] = paired.runs([base], progress, detailed=True)
    found = odds_of(base, runs, promise)
    output = {
        name: mean_interval([run.figures[name] for run in runs])
        for name in ("contribution", "margin", "cost", "shipped_t")
    }
    means = {name: estimate._asdict() for name, estimate in output.items()}
    findings = [*base.warnings, *chance_caveat(base, base.name)]
    if replications < (needed := draws_needed(promise)):
        cause = f"{replications} are too few to promise a date at {100 * promise:g}%"
        findings.append(warning("replications", cause, f"Use {needed} or more."))
    names = [("order", str), ("due", Time), *columns(float, "on_time low high"), ("runs", int)]
    rows = [(each.order, each.due, *each.on_time, each.runs, each.median, each.promise) for each in found]
    return Study(
        {"kind": "odds", **paired.settings(base), "promise": promise, **means},
        {"orders": Table([*names, *columns(Time, "median_finish promise_date")], rows)},
        base.clock,
        odds_page(base, paired, found, promise, output, findings),
    )
