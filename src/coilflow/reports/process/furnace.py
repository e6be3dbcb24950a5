"""The report of a furnace: its set-ups, and how its controller makes them."""

from collections.abc import Sequence

from coilflow.model.findings import Finding
from coilflow.planners.process.cyclic.surrogates import ClosedLoop, model_errors
from coilflow.planners.process.cyclic.transitions import passage
from coilflow.reports.charts import Chart, Series
from coilflow.reports.headlines import Headline, amount
from coilflow.reports.page import Choice, Page, Section, Table
from coilflow.reports.process.dynamics import errors_section, trajectory_chart


def furnace_page(loop: ClosedLoop, warnings: Sequence[Finding]) -> Page:
    case, changes = loop.model.case, loop.changes()
    ordered = sorted(changes, key=lambda pair: changes[pair].hours)
    headlines = [
        Headline(label, f"{changes[pair].hours * 60:.1f} min", " to ".join(pair))
        for label, pair in (("Shortest set-up", ordered[0]), ("Longest set-up", ordered[-1]))
    ]
    rows = [
        (old, new, amount(hours * 60, 1), amount(cost, 2), *(f"{x:,.4g}" for x in loop.used(old, new)))
        for (old, new), (hours, cost) in changes.items()
    ]
    table = Table(("From", "To", "Minutes", "Cost", *(f"{name} used" for name in case.inputs)), rows, 2)
    sections = [
        Section("Set-ups", [table], "pairs.csv holds this table, for the key pairs of a rule step."),
        Section("In closed loop", [Choice("From", {name: _charts(loop, name) for name in case.products})]),
        errors_section(model_errors([loop])),
    ]
    subtitle = f"Set-ups under {loop.mpc.name} control. {case.description}".strip()
    return Page(case.name, subtitle, headlines, warnings, sections)


def _charts(loop: ClosedLoop, old: str) -> list[Chart]:
    model, start = loop.model, loop.resting[old]
    paths = {
        new: [start, *passage(model, loop.mpc, start, target).path]
        for new, target in model.steady.items()
        if new != old
    }
    minutes = 60 * model.case.control.sample
    return [
        trajectory_chart(
            name,
            state,
            [
                Series(f"to {new}", [k * minutes for k in range(len(path))], [x[at] for x in path])
                for new, path in paths.items()
            ],
            "Minute",
        )
        for at, (name, state) in enumerate(model.case.states.items())
    ]
