"""`coilflow.what_if`: what a breakdown, a maintenance window, a rush order or a cancellation would change."""

from collections.abc import Callable, Iterable

from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.choice import DEFAULT, policy_named
from coilflow.analysis.yardsticks import judged_by
from coilflow.api.experiments.inputs import ALL_LEVELS, Source, scenario_in, seeds_for
from coilflow.api.experiments.study import Study
from coilflow.experiments.questions.noise import SEARCHES, baseline, twins
from coilflow.experiments.questions.paired_runs import PairedRuns
from coilflow.experiments.questions.what_if import Consequences, consequences
from coilflow.experiments.running.workers import hired, part_of
from coilflow.formats.problems import refusal
from coilflow.formats.results.tables import Table, Time, columns
from coilflow.formats.what_if import read_event
from coilflow.model.changes import with_events
from coilflow.platform.levels import Levels
from coilflow.reports.experiments.questions import what_if_page

Texts = str | Iterable[str]


def what_if(
    scenario: Source,
    *,
    breakdown: Texts = (),
    maintenance: Texts = (),
    rush: Texts = (),
    cancel: Texts = (),
    policy: str | Policy = DEFAULT,
    variant: str | None = None,
    replications: int | None = None,
    seed: int = 0,
    levels: Texts = ALL_LEVELS,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Study:
    """Runs the scenario with and without the events, on the same seeds: 10 if it has chance, else 5.

    A stop reads `CO1 at 12h for 8h`, a rush order `5 like ORDER at 12h due 2d`, a cancellation `ORDER at 3h`.
    """
    base = changed = scenario_in(scenario, variant)
    given = {"breakdown": breakdown, "maintenance": maintenance, "rush": rush, "cancel": cancel}
    asked = [(kind, text) for kind, own in given.items() for text in ([own] if isinstance(own, str) else own)]
    if not asked:
        raise refusal("what-if", "nothing is changed", "Give a breakdown, maintenance, rush or cancel.")
    for kind, text in asked:
        changed = with_events(changed, [read_event(kind, text, changed)])
    with hired(workers) as team:
        seeds = seeds_for(base, seed, replications, scripted=SEARCHES)
        paired = PairedRuns(policy_named(policy), Levels.named(levels), seeds, team)
        before = baseline(base, paired, replications is not None, part_of(progress, 0.0, 0.4))
        paired, others = before.paired, twins(base, before, part_of(progress, 0.4, 0.6))
        [after] = paired.runs([changed], part_of(progress, 0.6, 1.0), detailed=True)
    found = consequences(base, before.runs, after, others)
    events = [f"{kind} {text}" for kind, text in asked]
    cost, earned = found.figures["cost"], found.figures["contribution"]
    yardstick = judged_by([base, changed])
    figures = {
        "kind": "what-if",
        **paired.settings(base),
        "events": events,
        "base_cost": round(cost.before, 2),
        "cost": round(cost.after, 2),
        "cost_difference": round(cost.change.value, 2),
        "base_contribution": round(earned.before, 2),
        "contribution": round(earned.after, 2),
        "lost": found.lost,
        "tonnes_delayed": round(found.tonnes_delayed, 2),
        "judged_by": yardstick.name,
        "established": before.steady or found.figures[yardstick.name].change.sign != 0,
        "noise": found.noise and {name: round(size, 4) for name, size in found.noise._asdict().items()},
        "orders_turned_late": round(found.orders_turned_late, 4),
        "coils_moved": round(found.coils_moved, 4),
    }
    return Study(figures, _tables(found), base.clock, what_if_page(base, paired, events, found, yardstick))


def _tables(found: Consequences) -> dict[str, Table]:
    shares = columns(float, "turned_late turned_on_time hours_late_before hours_late_after")
    return {
        "figures": Table(
            [("figure", str), *columns(float, "before after difference low high")],
            [(name, each.before, each.after, *each.change) for name, each in found.figures.items()],
        ),
        "orders": Table(
            [("order", str), ("due", Time), *shares, *columns(bool, "new established")], found.orders
        ),
        "moves": Table([*columns(str, "coil stage before after"), ("share", float)], found.moves),
    }
