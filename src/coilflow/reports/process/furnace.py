"""The report of a furnace: its set-ups, and how its controller makes them."""

from collections.abc import Sequence

import numpy as np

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
        (
            old,
            new,
            amount(hours * 60, 1),
            amount(cost, 2),
            *map(_three_digits, loop.used(old, new)),
        )
        for (old, new), (hours, cost) in changes.items()
    ]
    table = Table(("From", "To", "Minutes", "Cost", *(f"{name} used" for name in case.inputs)), rows, 2)
    sections = [
        Section(
            "Set-ups", [table], "pairs.csv holds this table. Name it under `pairs:` in a scenario's rules."
        ),
        Section("In closed loop", [Choice("From", {name: _charts(loop, name) for name in case.products})]),
        errors_section(model_errors([loop])),
    ]
    subtitle = f"Set-ups under {loop.mpc.name} control. {case.description}".strip()
    return Page(case.name, subtitle, headlines, warnings, sections)


def _three_digits(number: float) -> str:
    return f"{number:#.3g}" if abs(number) < 99.95 else amount(number)


def _charts(loop: ClosedLoop, old: str) -> list[Chart]:
    model, start, case = loop.model, loop.resting[old], loop.model.case
    points = {}
    for new, target in model.steady.items():
        if new != old:
            made = passage(model, loop.mpc, start, target)
            states = np.vstack([start[: len(case.states)], made.path])
            points[new] = np.hstack([states, np.vstack([made.moves, made.moves[-1]])])
    charts = []
    for at, (name, variable) in enumerate({**case.states, **case.inputs}.items()):
        series = [
            Series(
                f"to {new}",
                (60 * case.control.sample * np.arange(len(rows))).tolist(),
                rows[:, at].tolist(),
                "line" if name in case.states else "step",
            )
            for new, rows in points.items()
        ]
        charts.append(trajectory_chart(name, variable, series, "Minute"))
    return charts
