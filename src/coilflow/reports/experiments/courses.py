"""Output and stocks over time, with and without a what-if's events."""

from collections.abc import Sequence

import numpy as np

from coilflow.experiments.questions.recovery import Numbers, levels_at
from coilflow.experiments.running.runs import Run, Steps
from coilflow.model.scenario import Scenario
from coilflow.reports import palette
from coilflow.reports.charts import Chart, Limit, Series
from coilflow.reports.page import Section

POINTS = 400


def over_time(scenario: Scenario, base: Sequence[Run], changed: Sequence[Run]) -> list[Section]:
    ends = (operation.end for run in (*base, *changed) for operation in run.operations)
    times = np.linspace(0.0, min(scenario.period, max(ends, default=scenario.horizon) * 1.02), POINTS)

    def chart(title: str, before: Numbers, after: Numbers, limits: Sequence[Limit] = ()) -> Chart:
        series = [
            Series("base", times.tolist(), before.tolist(), "step", palette.GREY),
            Series("what if", times.tolist(), after.tolist(), "step", palette.PALETTE[0]),
        ]
        return Chart(title, series, y_title="t", limits=limits, clock=scenario.clock, from_zero=True)

    made, remade = (_mean([run.output for run in runs], times) for runs in (base, changed))
    behind = Series("behind", times.tolist(), (made - remade).tolist(), "area", palette.RED)
    output = [
        chart("Finished so far", made, remade),
        Chart("Behind the base", [behind], "", "t", clock=scenario.clock),
    ]
    stocks = [
        chart(
            f"Before {stage.name}",
            _mean([run.stocks[stage.name] for run in base], times),
            _mean([run.stocks.get(stage.name, ()) for run in changed], times),
            [Limit("limit", stage.stock.max_t)],
        )
        for stage in scenario.site.stages
    ]
    note = "Means over the seeds." * (len(base) > 1)
    return [Section("Output", output, note, 2), Section("Stocks", stocks, note, 2)]


def _mean(courses: Sequence[Steps], times: Numbers) -> Numbers:
    return np.asarray(np.mean([levels_at(steps, times) for steps in courses], axis=0))
