"""The report of a production cycle: nominal beside robust control, calm and disturbed."""

from collections.abc import Sequence

from coilflow.model.findings import Finding, warning
from coilflow.planners.process.cyclic.execution import Cycle
from coilflow.planners.process.cyclic.study import Strategy, Study
from coilflow.reports.charts import Chart, Limit, Series
from coilflow.reports.headlines import Headline, amount
from coilflow.reports.page import Page, Section, Table
from coilflow.reports.palette import BLUE, SAND
from coilflow.reports.process.dynamics import errors_section, in_words, trajectory_chart

_COLOURS = {"nominal": SAND, "robust": BLUE}
_OFF_SPEC = (
    "What is made outside the band is not sold. Planned transitions do not count as off specification."
)
_DISTANCE = "A product is good up to 1 band from its target. Gaps in that chart are transitions."


def cyclic_page(study: Study, warnings: Sequence[Finding]) -> Page:
    case = study.process.case
    cycles = {
        f"{name.capitalize()}, {weather}": cycle
        for name, strategy in study.strategies.items()
        for weather, cycle in strategy.cycles.items()
    }
    headlines = [
        Headline(
            name,
            amount(c.profit_per_h),
            f"profit per hour; {c.off_spec_h:.1f} h off specification",
            bool(c.shortfalls),
        )
        for name, c in cycles.items()
    ]
    shortfalls = [
        warning(name, f"{product} falls {short:,.4g} short of its demand")
        for name, cycle in cycles.items()
        for product, short in cycle.shortfalls.items()
    ]
    replans = [
        (name, each.cause, ", ".join(each.sequence), f"{each.hour:.2f}")
        for name, cycle in cycles.items()
        for each in cycle.reschedulings
    ]
    notes = {"calm": _DISTANCE, "disturbed": f"The plant has {in_words(case.disturbances)}."}
    sections = [
        Section("As it came out", [_outcomes(study, cycles)], _OFF_SPEC),
        Section("Schedules", [_schedules(study)], "Each cycle ends with the way back to its first product."),
        Section("Rescheduling", [Table(("Cycle", "Cause", "Rest", "Hour"), replans, 3)] if replans else []),
        *(
            Section(f"The {weather} cycle", _charts(study, weather), notes[weather], columns=2)
            for weather in study.strategies["nominal"].cycles
        ),
        errors_section(study.errors),
    ]
    subtitle = f"A cycle of {case.cycle:g} h in closed loop. {case.description}".strip()
    return Page(case.name, subtitle, headlines, [*shortfalls, *warnings], [s for s in sections if s.blocks])


def _outcomes(study: Study, cycles: dict[str, Cycle]) -> Table:
    rows = [
        ["Revenue per hour", *(amount(each.revenue_per_h) for each in cycles.values())],
        ["Cost per hour", *(amount(each.cost_per_h) for each in cycles.values())],
        ["Profit per hour", *(amount(each.profit_per_h) for each in cycles.values())],
        ["Hours off specification", *(amount(each.off_spec_h, 2) for each in cycles.values())],
    ]
    for name, product in study.process.case.products.items():
        made = [amount(each.amounts[name], int(product.demand < 100)) for each in cycles.values()]
        rows.append([f"{name} (demand {product.demand:,g})", *made])
    return Table(["", *cycles], rows)


def _schedules(study: Study) -> Table:
    rows = []
    for name, strategy in study.strategies.items():
        for product, transition, run, made in strategy.plan.slots:
            rows.append((name, product, amount(transition, 2), amount(run, 2), amount(made, int(made < 100))))
        rows.append((name, f"back to {strategy.planner.home}", amount(strategy.plan.closing_h, 2), "", ""))
    return Table(("Control", "Product", "Transition, h", "Run, h", "Amount"), rows, 2)


def _charts(study: Study, weather: str) -> list[Chart]:
    case, charts = study.process.case, []
    runs = {name: strategy.cycles[weather].samples for name, strategy in study.strategies.items()}
    for at, (name, variable) in enumerate({**case.states, **case.inputs}.items()):
        series = [
            Series(
                control.capitalize(),
                [each.hour for each in samples],
                [(*each.state, *each.inputs)[at] for each in samples],
                "line" if name in case.states else "step",
                _COLOURS[control],
                [each.product for each in samples],
            )
            for control, samples in runs.items()
        ]
        charts.append(trajectory_chart(name, variable, series))
    distances = [_distances(name, strategy, weather) for name, strategy in study.strategies.items()]
    band = [Limit("band", 1)]
    return [Chart("Distance from the target", distances, "Hour", "bands", band, height=220), *charts]


def _distances(control: str, strategy: Strategy, weather: str) -> Series:
    steady, samples = strategy.planner.loop.model.steady, strategy.cycles[weather].samples
    distances = [None if s.changing else float(steady[s.product].distance(s.state)) for s in samples]
    hours, products = [each.hour for each in samples], [each.product for each in samples]
    return Series(control.capitalize(), hours, distances, "line", _COLOURS[control], products)
