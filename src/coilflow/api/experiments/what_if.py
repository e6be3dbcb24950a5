"""`coilflow.what_if`: what a disruption, or a change to the site, would do."""

from collections.abc import Callable, Iterable

from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.choice import DEFAULT, policy_named
from coilflow.analysis.yardsticks import judged_by
from coilflow.api.experiments.inputs import ALL_LEVELS, Changes, Source, scenario_in, seeds_for
from coilflow.api.experiments.study import Study
from coilflow.experiments.questions.noise import SEARCHES, baseline, twins
from coilflow.experiments.questions.paired_runs import Branch, PairedRuns
from coilflow.experiments.questions.what_if import Consequences, consequences
from coilflow.experiments.running.comparing import saves_by_making_less
from coilflow.experiments.running.workers import hired, part_of
from coilflow.formats.problems import refusal
from coilflow.formats.results.tables import Table, Time, columns
from coilflow.formats.what_if import read_events
from coilflow.model.changes import with_events
from coilflow.model.events import Event, Maintenance
from coilflow.platform.levels import Levels
from coilflow.reports.experiments.courses import over_time
from coilflow.reports.experiments.questions import what_if_page

Texts = str | Iterable[str]


def what_if(
    scenario: Source,
    *,
    breakdown: Texts = (),
    maintenance: Texts = (),
    rush: Texts = (),
    cancel: Texts = (),
    slowdown: Texts = (),
    hold: Texts = (),
    delay: Texts = (),
    policy: str | Policy = DEFAULT,
    variant: str | None = None,
    changes: Changes = None,
    replications: int | None = None,
    seed: int = 0,
    levels: Texts = ALL_LEVELS,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Study:
    """Runs the scenario with and without the events, on the same seeds: 10 if it has chance, else 5.

    A stop reads `CO1 at 12h for 8h`, a rush order `5 like ORDER at 12h due 2d`, a cancellation `ORDER at 3h`,
    a slowdown `CO1 to 50% at 12h for 8h`, a hold `heat=H7 at 3h for 2d`, a delay `order=O17 at 3h by 2d`.
    `changes` are as for `load`, and hold only in the changed runs.
    """
    base = scenario_in(scenario, variant)
    changed = scenario_in(scenario, variant, changes) if changes else base
    given = {"breakdown": breakdown, "maintenance": maintenance, "rush": rush, "cancel": cancel}
    given |= {"slowdown": slowdown, "hold": hold, "delay": delay}
    asked = [(kind, text) for kind, own in given.items() for text in ([own] if isinstance(own, str) else own)]
    if not asked and not changes:
        raise refusal("what-if", "nothing is changed", "Give an event, such as a breakdown, or set a key.")
    added: list[Event] = []
    for kind, text in asked:
        added += (events := read_events(kind, text, changed))
        changed = with_events(changed, events)
    since = 0.0 if changes else min(event.at for event in added)
    parts = 0.0 if any(isinstance(event, Maintenance) for event in added) else since
    with hired(workers) as team:
        seeds = seeds_for(base, seed, replications, scripted=SEARCHES)
        paired = PairedRuns(policy_named(policy), Levels.named(levels), seeds, team)
        before = baseline(base, paired, replications is not None, part_of(progress, 0.0, 0.4), parts)
        paired, others = before.paired, twins(base, before, part_of(progress, 0.4, 0.6))
        [after] = paired.branches(
            before.runs, [Branch(changed, parts)], part_of(progress, 0.6, 1.0), detailed=True
        )
    found = consequences(base, before.runs, after, others, since)
    said = [f"{kind} {text}" for kind, text in asked]
    said += [f"set {key}={value}" for key, value in (changes or {}).items()]
    cost, earned = found.figures["cost"], found.figures["contribution"]
    yardstick = judged_by([base, changed])
    money = found.figures[yardstick.name].change
    no_verdict = saves_by_making_less(money.value, yardstick, -found.lost["tonnes"])
    figures = {
        "kind": "what-if",
        **paired.settings(base),
        "events": said,
        "base_cost": round(cost.before, 2),
        "cost": round(cost.after, 2),
        "cost_difference": round(cost.change.value, 2),
        "base_contribution": round(earned.before, 2),
        "contribution": round(earned.after, 2),
        "lost": found.lost,
        "recovery_h": None if found.recovery_h is None else round(found.recovery_h, 2),
        "tonnes_delayed": round(found.tonnes_delayed, 2),
        "judged_by": yardstick.name,
        "established": not no_verdict and (before.steady or money.sign != 0),
        "noise": found.noise and {name: round(size, 4) for name, size in found.noise._asdict().items()},
        "orders_turned_late": round(found.orders_turned_late, 4),
        "coils_moved": round(found.coils_moved, 4),
    }
    page = what_if_page(changed, paired, said, found, yardstick, over_time(base, before.runs, after))
    return Study(figures, _tables(found), base.clock, page)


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
