"""`coilflow.stress`: the lines, ranked by what an outage of each costs."""

import math
from collections.abc import Callable, Iterable, Sequence
from statistics import fmean

from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.choice import DEFAULT, policy_named
from coilflow.analysis.yardsticks import judged_by
from coilflow.api.experiments.inputs import ALL_LEVELS, Changes, Source, scenario_in, seeds_for
from coilflow.api.experiments.study import Study
from coilflow.experiments.questions.noise import SEARCHES, baseline
from coilflow.experiments.questions.paired_runs import PairedRuns
from coilflow.experiments.questions.stress import OutageCost, strains
from coilflow.experiments.running.workers import hired, part_of
from coilflow.formats.results.tables import Table, Time, columns
from coilflow.formats.what_if import known_line, read_duration, read_start
from coilflow.platform.levels import Levels
from coilflow.reports.experiments.questions import stress_page


def stress(
    scenario: Source,
    *,
    duration: str = "8h",
    at: str | None = None,
    lines: Iterable[str] = (),
    survival: bool = True,
    policy: str | Policy = DEFAULT,
    variant: str | None = None,
    changes: Changes = None,
    replications: int | None = None,
    seed: int = 0,
    levels: str | Iterable[str] = ALL_LEVELS,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Study:
    """Breaks each line down in turn: at `at`, or else when it is busiest in the base run.

    `survival` also finds the longest outage that loses no tonnes and no order, with four times the runs.
    """
    base, hours = scenario_in(scenario, variant, changes), read_duration(duration, "duration")
    asked = [lines] if isinstance(lines, str) else dict.fromkeys(lines)
    names = [known_line(name, base, "lines") for name in asked] or list(base.site.lines)
    start = None if at is None else read_start(at, base, "at")
    with hired(workers) as team:
        seeds, share = seeds_for(base, seed, replications, scripted=SEARCHES), 1 / (len(names) + 1)
        paired = PairedRuns(policy_named(policy), Levels.named(levels), seeds, team)
        before = baseline(base, paired, replications is not None, part_of(progress, 0.0, share), math.inf)
        found = strains(base, before, names, hours, start, survival, part_of(progress, share, 1.0))
    means = {
        name: round(fmean(run.figures[name] for run in before.runs), 2)
        for name in ("cost", "contribution", "shipped_t")
    }
    yardstick = judged_by([base])
    summary = {
        "kind": "stress",
        **before.paired.settings(base),
        "duration_h": hours,
        "judged_by": yardstick.name,
        **{f"base_{name}": mean for name, mean in means.items()},
    }
    page = stress_page(base, before.paired, found, hours, means[yardstick.name], before.steady)
    return Study(summary, {"lines": _table(found)}, base.clock, page)


def _table(found: Sequence[OutageCost]) -> Table:
    added = columns(float, "added_cost low high added_orders_late added_coils_unfinished")
    lost = columns(
        float, "lost_contribution lost_low lost_high lost_tonnes survives_h fails_at_h usual_repair_h"
    )
    rows = [
        (
            *(each.line, each.stage, each.at),
            *(*each.cost, each.orders_late, each.coils_unfinished),
            each.rank,
            *(*each.loss, each.lost_tonnes),
            *(each.survives or (None, None)),
            each.repair,
        )
        for each in found
    ]
    return Table([*columns(str, "line stage"), ("at", Time), *added, ("rank", int), *lost], rows)
