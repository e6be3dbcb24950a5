"""Line by line: the profile of the attributes that its rules watch, and how its time was spent."""

from coilflow.analysis.figures import Figures
from coilflow.model.site import Line
from coilflow.reports import palette
from coilflow.reports.charts import Chart, Series
from coilflow.reports.headlines import amount, percent
from coilflow.reports.page import Choice, Section, Table

LOAD_COLUMNS = (
    "Line",
    "Stage",
    "Coils",
    "Tonnes",
    "Utilisation",
    "Set-up hours",
    "Hours down",
    "Dummy coils",
)


def profiles(figures: Figures) -> Section | None:
    options = {
        f"{line.name} ({line.stage})": [_profile(figures, line, name) for name in attributes]
        for line in figures.outcome.scenario.site.lines.values()
        if (attributes := _watched(figures, line))
    }
    note = "What each line's rules watch, coil after coil. Large steps cost money, or need a dummy coil."
    return Section("Profiles", [Choice("Line", options)], note) if options else None


def load(figures: Figures) -> Section | None:
    rows = [
        (
            *(each.line, each.stage, amount(each.coils), amount(each.tonnes), percent(each.utilisation)),
            *(amount(each.setup_h, 1), amount(each.down_h, 1), amount(each.dummy_coils)),
            amount(each.transition_cost),
        )
        for each in figures.lines
    ]
    note = "Utilisation is the share of the makespan that a line spends processing."
    table = Table((*LOAD_COLUMNS, "Transition cost"), rows, 2)
    return Section("Lines", [table], note) if figures.outcome.operations else None


def _watched(figures: Figures, line: Line) -> list[str]:
    """The attributes in the line's rules that hold numbers; those whose steps have a size come first."""
    coils = [figures.outcome.coils[operation.coil].coil for operation in figures.sequences[line.name]]
    rules = [] if line.batch else sorted(line.rules.steps, key=lambda rule: not rule.numeric)
    names = dict.fromkeys(rule.attribute for rule in rules)
    return [name for name in names if any(not isinstance(coil.value(name), str) for coil in coils)]


def _profile(figures: Figures, line: Line, attribute: str) -> Chart:
    operations = figures.sequences[line.name]
    coils = [figures.outcome.coils[operation.coil].coil for operation in operations]
    values = [None if isinstance(value := coil.value(attribute), str) else value for coil in coils]
    starts, notes = [each.start for each in operations], [f"{c.name}, order {c.order}" for c in coils]
    series = [Series(attribute, [*starts, operations[-1].end], [*values, values[-1]], "step", notes=notes)]
    if dummies := [index for index, turn in enumerate(figures.turns[line.name]) if turn.dummy]:
        x, y, about = [starts[i] for i in dummies], [values[i] for i in dummies], [notes[i] for i in dummies]
        series.append(Series("after a dummy coil", x, y, "dots", palette.RED, about))
    return Chart(attribute, series, clock=figures.outcome.scenario.clock, height=210)
