"""A plant's record of what ran: a row for each coil on a line, with its real times."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from coilflow.formats.downtime_logs import LINE
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.scenario import coil_columns
from coilflow.formats.schedules import BATCH, END, ROLLS, START
from coilflow.formats.tables import Column, Table
from coilflow.formats.tables.headers import folded
from coilflow.formats.tables.ledger import NOT_READ
from coilflow.model.coils import Coil
from coilflow.model.findings import Finding, suggest
from coilflow.model.scenario import Scenario

_ACTUAL_STARTS = ("actual start", "start actual", "ist-start", "ist-beginn", "istanfang")
_ACTUAL_ENDS = ("actual end", "actual finish", "end actual", "ist-ende", "completed", "produced at", "fertig")
OWN = (
    coil_columns.COIL,
    replace(LINE, required=True),
    replace(
        START, aliases=(*_ACTUAL_STARTS, *(a for a in START.aliases if "plan" not in a and "sched" not in a))
    ),
    replace(END, aliases=(*_ACTUAL_ENDS, *(a for a in END.aliases if "plan" not in a and "sched" not in a))),
    BATCH,
    ROLLS,
    replace(coil_columns.WEIGHT, required=False, incidental=True),
)


class Reported(NamedTuple):
    coil: Coil  # as far as the report describes it; the weight may be NaN
    line: str
    start: float  # NaN: not given
    end: float
    batch: str
    rolls: str  # any name of the set of rolls


class Report(NamedTuple):
    rows: list[Reported]
    gives_ends: bool  # so a blank end means that the coil is still running
    warnings: tuple[Finding, ...]
    unused: tuple[str, ...] = ()  # headers

    @property
    def latest(self) -> float:
        return max((t for row in self.rows for t in (row.start, row.end) if not math.isnan(t)), default=0.0)


def report_columns(scenario: Scenario) -> list[Column]:
    attributes = coil_columns.attribute_columns(coil_columns.attributes_used(scenario.site))
    return [*OWN, *(replace(column, incidental=True) for column in attributes)]


def read_report(table: Table, scenario: Scenario, exported_lines: Mapping[str, str]) -> Report:
    """`exported_lines` gives the present name of each line that has been renamed."""
    if not table.has("start") and not table.has("end"):
        remedy = f"Name its header with {table.settings.how_to_map('start')}."
        raise refusal(table.name, "no column says when each coil started or ended", remedy)
    if not len(table):
        raise refusal(table.name, "the report has no rows", "Leave it out if nothing has run.")
    starts = table.times("start", scenario.clock)
    ends = table.times("end", scenario.clock)
    for row, (start, end) in enumerate(zip(starts, ends, strict=True)):
        if math.isnan(start) and math.isnan(end):
            table.refuse(row, "start" if table.has("start") else "end", "no time is given", "Fill it in.")
        elif end < start:
            table.refuse(row, "end", "it ends before it starts", "Mend one of its times.")
    lines = _lines(table, scenario, exported_lines)
    rows = map(Reported, _coils(table), lines, starts, ends, table.texts("batch"), table.texts("rolls"))
    unique: dict[tuple[str, str, str], Reported] = {}
    for each in (row for row in rows if row.line):  # a later row corrects or closes an earlier one
        unique[each.coil.name, each.line, str(each.end if math.isnan(each.start) else each.start)] = each
    table.check()
    unused = tuple(each.header for each in table.as_read().columns if each.meaning == NOT_READ)
    return Report(list(unique.values()), table.has("end"), table.warnings, unused)


def _coils(table: Table) -> list[Coil]:
    """What the report says of a coil counts only where no coil list has it, so it is read leniently."""
    own = {column.name for column in OWN}
    names = [name for name in table.columns if table.has(name) and name not in own]
    values = {name: table.values(name, strict=False) for name in names}
    weights = (
        each if isinstance(each, float) else math.nan for each in table.values("weight_t", strict=False)
    )
    return [
        Coil(name, "", weight, attributes={key: column[row] for key, column in values.items()})
        for row, (name, weight) in enumerate(zip(table.texts("coil"), weights, strict=True))
    ]


def _lines(table: Table, scenario: Scenario, exported: Mapping[str, str]) -> list[str]:
    """Empty for a line that the site lacks, such as packing."""
    names = {name: name for name in scenario.site.lines} | dict(exported)
    loosely = {folded(given): name for given, name in names.items()}
    texts = table.texts("line")
    lines = [names.get(text) or loosely.get(folded(text), "") for text in texts]
    for text in dict.fromkeys(text for text, line in zip(texts, lines, strict=True) if text and not line):
        rows = [row for row, each in enumerate(texts) if each == text]
        tell = table.question if any(lines) else table.refuse_together
        left_out = ", so its rows are left out" * any(lines)
        tell(
            rows, "line", f"the site has no line {quoted(text)}{left_out}", suggest(text, scenario.site.lines)
        )
    return lines
