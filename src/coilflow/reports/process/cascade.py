"""The report of a cascade: its cost beside the outer loop alone, and what the plant did hour by hour."""

from collections.abc import Sequence
from itertools import groupby

from coilflow.model.findings import Finding
from coilflow.planners.process.cascade.studies import Study
from coilflow.planners.process.mld.expressions import Condition
from coilflow.planners.process.mld.model import Output
from coilflow.planners.process.mld.simulation import Step
from coilflow.reports.charts import Chart, Limit, Series
from coilflow.reports.gantt import Bar, Gantt, Row
from coilflow.reports.headlines import Headline, amount
from coilflow.reports.page import Page, Section, Table
from coilflow.reports.palette import BLUE, GREY, SAND

_BOTH, _ALONE = "Both loops", "No inner loop"
_HOW_TO_READ = "The reference is the outer loop's latest plan. What stays at 0 throughout has no chart."


def cascade_page(study: Study, description: str, warnings: Sequence[Finding]) -> Page:
    cascade, outputs = study.cascade, study.cascade.model.outputs
    switches = {name: each.value for name, each in outputs.items() if isinstance(each.value, Condition)}
    charts = [_chart(study, name, each) for name, each in outputs.items() if name not in switches]
    charts = [chart for chart in charts if any(any(series.y) for series in chart.series)]
    sections = [
        Section("Cost", [_costs(study)], "Revenue is negative. Both runs meet the same disturbances."),
        Section("Disturbances", [_disturbances(study)] if cascade.disturbances else []),
        Section("Profit against horizon", [_horizons(study)] if study.horizons else []),
        Section("Bids for the first day", [_bids(study)] if study.bids else []),
        Section("What ran when", [_gantt(study, switches)] if switches else []),
        Section("Hour by hour", charts, _HOW_TO_READ, 2),
    ]
    subtitle = f"{cascade.hours} h in closed loop. {description}".strip()
    shown = [each for each in sections if each.blocks]
    return Page(cascade.model.name, subtitle, _headlines(study), [*study.findings, *warnings], shown)


def _headlines(study: Study) -> list[Headline]:
    both, alone = study.with_inner.cost, study.without_inner.cost
    word, sign = ("Profit", -1) if both < 0 else ("Cost", 1)
    gain, response, first = alone - both, study.first_response, study.first_disturbance
    cause = "no disturbance" if first is None else f"disturbed in hour {first}"
    return [
        Headline(word, amount(sign * both), "with both loops"),
        Headline(f"{word} with no inner loop", amount(sign * alone), "following the outer loop's schedule"),
        Headline(f"The inner loop {'saves' if round(gain) >= 0 else 'loses'}", amount(abs(gain))),
        Headline(
            "First response",
            "none" if response is None else f"hour {response}",
            f"{cause}, delay {study.cascade.delay} h",
        ),
    ]


def _costs(study: Study) -> Table:
    both, alone = study.with_inner.cost_terms, study.without_inner.cost_terms
    rows = [(name.capitalize(), amount(both[name]), amount(alone[name])) for name in both]
    rows.append(("Total", amount(study.with_inner.cost), amount(study.without_inner.cost)))
    return Table(("", _BOTH, _ALONE), rows)


def _disturbances(study: Study) -> Table:
    rows = [(d.signal, str(d.start), str(d.hours), f"{d.change:+,g}") for d in study.cascade.disturbances]
    return Table(("Signal", "From hour", "Hours", "Change"), rows)


def _horizons(study: Study) -> Table:
    rows = [(str(each.horizon_h), amount(each.profit), amount(each.seconds, 1)) for each in study.horizons]
    return Table(("Horizon, h", "Profit", "Processor time, s"), rows, 0)


def _bids(study: Study) -> Table:
    rows = [(amount(bid.price, 2), amount(bid.volume_mwh), amount(bid.profit)) for bid in study.bids]
    return Table(("Price", "Volume, MWh", "Profit"), rows, 0)


def _gantt(study: Study, switches: dict[str, Condition]) -> Gantt:
    """Outputs named like `Mill 1: CEM I` share the row before the colon."""
    rows: dict[Row, None] = {}
    bars = []
    for title, run in ((_BOTH, study.with_inner), (_ALONE, study.without_inner)):
        for name, switch in switches.items():
            unit, _, label = name.partition(": ")
            rows[row := Row(unit if title == _BOTH else f"{unit} (alone)", title)] = None
            hour = 0
            for on, group in groupby([step.value(switch) for step in run.steps]):
                start, hour = hour, hour + len(list(group))
                if on:
                    bars.append(Bar(row.name, start, hour, label or unit))
    return Gantt(list(rows), bars)


def _chart(study: Study, name: str, output: Output) -> Chart:
    def values(steps: Sequence[Step]) -> list[float]:
        return [round(step.value(output.value), 3) for step in steps]

    hours, both = range(study.cascade.hours), values(study.with_inner.steps)
    others = [
        Series("Reference", hours, values(study.with_inner.reference), "step", GREY),
        Series(_ALONE, hours, values(study.without_inner.steps), "step", SAND),
    ]
    series = [*(each for each in others if each.y != both), Series(_BOTH, hours, both, "step", BLUE)]
    limits = [Limit("limit", limit) for limit in output.limits if limit]
    return Chart(name, series, "Hour", output.unit, limits, height=220, from_zero=True)
