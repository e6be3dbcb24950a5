"""Line by line: the profile of the attributes that its rules watch, and how its time was spent."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from coilflow.analysis import time_use
from coilflow.analysis.figures import Figures
from coilflow.model.schedule import Operation
from coilflow.model.site import Line
from coilflow.reports import palette
from coilflow.reports.charts import Chart, Series
from coilflow.reports.headlines import amount, percent
from coilflow.reports.page import Choice, Section, Table

USES = {
    time_use.SET_UP: palette.SKY,
    time_use.ROLL_CHANGE: palette.INK,
    time_use.WAITING: palette.TEAL,
    time_use.RESTING: palette.GREEN,
    time_use.STARVED: palette.SAND,
    time_use.NO_HOOD: palette.ROSE,
    "blocked": palette.VIOLET,
    "breakdown": palette.RED,
    "maintenance": palette.AMBER,
    "off shift": palette.GREY,
    "holiday": palette.OLIVE,
}


def profiles(figures: Figures) -> Section | None:
    options = {
        f"{line.name} ({line.stage})": [_profile(figures, line, name) for name in attributes]
        for line in figures.outcome.scenario.site.lines.values()
        if (attributes := _watched(figures, line))
    }
    note = "What each line's rules watch, coil after coil. Large steps cost money, or need a dummy coil."
    return Section("Profiles", [Choice("Line", options)], note) if options else None


def load(figures: Figures) -> Section | None:
    lines, kpis = figures.lines, figures.kpis
    periods = [figures.working_period(each.line) for each in lines]
    stood = kpis["standing_h_by_line"]
    columns = {
        "Line": [each.line for each in lines],
        "Stage": [each.stage for each in lines],
        "Coils": [amount(each.coils) for each in lines],
        "Tonnes": [amount(each.tonnes) for each in lines],
        "Working period (h)": [amount(end - start, 1) for start, end in periods],
        "Load": [percent(each.load) for each in lines],
        "Set-up hours": [amount(each.setup_h, 1) for each in lines],
        "Hours down": [amount(each.down_h, 1) for each in lines],
        "Dummy coils": [amount(each.dummy_coils) for each in lines],
        **{
            title: [amount(kpis[key].get(each.line)) for each in lines]
            for title, key in (("Roll changes", "roll_changes_by_line"), ("Stops", "stops_by_line"))
            if kpis[key]
        },
        **({"Hours stood": [amount(stood.get(each.line), 1) for each in lines]} if stood else {}),
        "Transition cost": [amount(each.transition_cost) for each in lines],
    }
    note = "A line's working period lasts from its first coil to its last. "
    note += "Load is the share of it, less downtime, spent processing."
    if stood:
        note += " A continuous line stands between its coils, and after its last while work could still come."
    table = Table(list(columns), list(zip(*columns.values(), strict=True)), 2)
    return Section("Lines", [table], note) if figures.outcome.operations else None


def idle_time(figures: Figures) -> Section | None:
    by_line = time_use.time_use(figures)
    met = [cause for hours in by_line.values() for cause in hours if cause != time_use.PROCESSING]
    if not (causes := [cause for cause in dict.fromkeys([*USES, *met]) if cause in met]):
        return None
    series = [
        Series(
            cause,
            list(by_line),
            [round(hours.get(cause, 0.0), 2) for hours in by_line.values()],
            "bars",
            USES.get(cause, ""),
        )
        for cause in causes
    ]
    note = "Hours of each line's working period in which it processed nothing; of a batch line, per base."
    return Section("Idle time", [Chart("", series, y_title="Hours", stacked=True, height=320)], note)


def _watched(figures: Figures, line: Line) -> list[str]:
    """The attributes in the line's rules that hold numbers; those whose steps have a size come first."""
    coils = [figures.outcome.coils[operation.coil].coil for operation in figures.sequences[line.name]]
    rules = [] if line.batch else sorted(line.rules.steps, key=lambda rule: not rule.numeric)
    names = dict.fromkeys(rule.attribute for rule in rules)
    return [name for name in names if any(not isinstance(coil.value(name), str) for coil in coils)]


def _campaigns(whole: Series, operations: Sequence[Operation], changes: Sequence[int]) -> Iterator[Series]:
    """The profile with a gap at each roll change, and a dot on the first coil of each campaign."""
    points: list[tuple[float, float | None, str]] = []
    for first, last in pairwise([0, *changes, len(operations)]):
        if first < last:
            end = operations[last - 1].end
            points += [(operations[i].start, whole.y[i], whole.notes[i]) for i in range(first, last)]
            points += [(end, whole.y[last - 1], ""), (end, None, "")]
    x, y, notes = zip(*points, strict=True)
    yield replace(whole, x=x, y=y, notes=notes)
    starts = [(operations[i].start, whole.y[i], whole.notes[i]) for i in changes]
    x, y, notes = zip(*starts, strict=True)
    yield Series("on new rolls", x, y, "dots", palette.INK, notes)


def _profile(figures: Figures, line: Line, attribute: str) -> Chart:
    operations = figures.sequences[line.name]
    coils = [figures.outcome.coils[operation.coil].coil for operation in operations]
    values = [None if isinstance(value := coil.value(attribute), str) else value for coil in coils]
    starts, notes = [each.start for each in operations], [f"{c.name}, order {c.order}" for c in coils]
    series = [Series(attribute, [*starts, operations[-1].end], [*values, values[-1]], "step", notes=notes)]
    if changes := [index for index, turn in enumerate(figures.turns[line.name]) if turn.after.new_rolls]:
        series = list(_campaigns(series[0], operations, changes))
    if dummies := [index for index, turn in enumerate(figures.turns[line.name]) if turn.dummy]:
        x, y, about = [starts[i] for i in dummies], [values[i] for i in dummies], [notes[i] for i in dummies]
        series.append(Series("after a dummy coil", x, y, "dots", palette.RED, about))
    return Chart(attribute, series, clock=figures.outcome.scenario.clock, height=210)
