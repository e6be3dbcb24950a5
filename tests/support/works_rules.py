"""Scenarios of a few lines of YAML, and schedules whose times are hours."""

from datetime import datetime, timedelta

import coilflow

START = datetime(2026, 1, 5)  # a Monday


def written(folder, coils, line="tonnes_per_hour: 10", steps="", top="", stages=""):
    """One line `L`, unless `stages` are given. `coils` are CSV rows, joined by spaces."""
    rules = f"rules: {{r: {{steps: [{steps}], dummy: {{cost: 1000}}}}}}" if steps else ""
    stages = stages or f"[{{name: s, lines: [{{name: L, {line}{', rules: r' * bool(steps)}}}]}}]"
    text = (
        f"start: {START:%Y-%m-%dT%H:%M}\nhorizon: 10d\ncoils: coils.csv\n{rules}\nstages: {stages}\n{top}\n"
    )
    (folder / "scenario.yaml").write_text(text)
    (folder / "coils.csv").write_text("\n".join(coils.split()) + "\n")
    return folder


def at(hours):
    return (START + timedelta(hours=hours)).isoformat()


def checked(folder, header, *rows, partial=False):
    names = header.split(",")
    cells = [
        [at(c) if n in ("start", "end") else str(c) for n, c in zip(names, row, strict=True)] for row in rows
    ]
    (folder / "plan.csv").write_text("\n".join(map(",".join, [names, *cells])) + "\n")
    return coilflow.check(folder, folder / "plan.csv", partial=partial)


def in_order(folder, coils):
    """A bare sequence on `L`."""
    return checked(folder, "coil,line", *((name, "L") for name in coils), partial=True)


def causes(check):
    return " | ".join(fault.cause for fault in check.faults)


def times(check):
    return [(op.coil, round(op.start, 4), round(op.end, 4)) for op in check.result.outcome.operations]
