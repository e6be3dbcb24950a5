"""`coilflow.when_to_stop`: the dates for a planned stop, ranked."""

import math
from collections.abc import Callable, Iterable

from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.choice import DEFAULT, policy_named
from coilflow.analysis.yardsticks import judged_by
from coilflow.api.experiments.inputs import ALL_LEVELS, Changes, Source, scenario_in, seeds_for
from coilflow.api.experiments.study import Study
from coilflow.experiments.questions.noise import SEARCHES, baseline
from coilflow.experiments.questions.paired_runs import PairedRuns
from coilflow.experiments.questions.stop_dates import stop_dates
from coilflow.experiments.running.workers import hired, part_of
from coilflow.formats.problems import refusal
from coilflow.formats.results.tables import Table, Time, columns
from coilflow.formats.values.durations import format_duration
from coilflow.formats.what_if import known_lines, read_duration, read_start, read_time
from coilflow.model.clock import INSTANT
from coilflow.model.scenario import Scenario
from coilflow.platform.levels import Levels
from coilflow.reports.experiments.stop_dates import stop_dates_page

MOST_DATES = 200


def when_to_stop(
    scenario: Source,
    *,
    line: str,
    duration: str,
    earliest: str | None = None,
    latest: str | None = None,
    every: str = "1d",
    policy: str | Policy = DEFAULT,
    variant: str | None = None,
    changes: Changes = None,
    replications: int | None = None,
    seed: int = 0,
    levels: str | Iterable[str] = ALL_LEVELS,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Study:
    """Tries a maintenance window `every` so often. It begins no sooner than `earliest`, and ends by `latest`.

    `line` may be several, as in `CA1+CA2`, or a stage.
    """
    base = scenario_in(scenario, variant, changes)
    lines, hours = known_lines(line, base, "line"), read_duration(duration, "duration")
    starts = _starts(base, hours, earliest, latest, read_duration(every, "every"))
    with hired(workers) as team:
        seeds, share = seeds_for(base, seed, replications, scripted=SEARCHES), 1 / (len(starts) + 1)
        paired = PairedRuns(policy_named(policy), Levels.named(levels), seeds, team)
        before = baseline(base, paired, replications is not None, part_of(progress, 0.0, share))
        found = stop_dates(base, before, lines, hours, starts, part_of(progress, share, 1.0))
    summary = {
        "kind": "when-to-stop",
        **before.paired.settings(base),
        "lines": lines,
        "duration_h": hours,
        "judged_by": judged_by([base]).name,
    }
    lost = columns(float, "lost_contribution lost_low lost_high lost_tonnes added_orders_late")
    rows = [(e.rank, e.start, e.end, *e.loss, e.lost_tonnes, e.orders_late) for e in found]
    table = Table([("rank", int), *columns(Time, "start end"), *lost], rows)
    return Study(summary, {"dates": table}, base.clock, stop_dates_page(base, before, lines, hours, found))


def _starts(
    scenario: Scenario, hours: float, earliest: str | None, latest: str | None, every: float
) -> list[float]:
    """A stop that reached beyond the judged time would look cheap for that alone."""
    label, closes = scenario.clock.label, min(scenario.horizon, scenario.period)
    first = 0.0 if earliest is None else read_start(earliest, scenario, "earliest")
    last = closes if latest is None else read_time(latest, scenario, "latest")
    if last > closes + INSTANT:
        remedy = "Give an earlier one, or set a longer `period` and `horizon`."
        raise refusal(
            "latest", f"{label(last)} is beyond the judged time, which ends {label(closes)}", remedy
        )
    if first + hours > last + INSTANT:
        raise refusal("duration", f"{format_duration(hours)} do not fit from {label(first)} to {label(last)}")
    count = math.floor((last - hours - first + INSTANT) / every) + 1 if every else math.inf
    if count > MOST_DATES:
        raise refusal("every", f"this gives more than {MOST_DATES} dates", "Give a longer step.")
    return [first + index * every for index in range(int(count))]
