"""A schedule's operations as `step` sees them, line by line, at the times that the schedule gives."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from coilflow.model.calendars import Calendar
from coilflow.model.coils import Coil
from coilflow.model.opening import scripted_downtime
from coilflow.model.outcome import CoilRecord
from coilflow.model.scenario import Scenario
from coilflow.model.schedule import Downtime, Operation
from coilflow.model.site import Line, Site
from coilflow.model.step import CHANGE, KEEP, LineState
from coilflow.model.transitions import FREE


class Turn(NamedTuple):
    """A coil on a line that runs one at a time."""

    operation: Operation
    coil: Coil  # as it reaches the line
    before: LineState
    after: LineState
    dummy: bool  # a dummy coil runs before it


def calendars(scenario: Scenario, downtime: Iterable[Downtime]) -> dict[str, Calendar]:
    """By line: the given downtime together with the scenario's."""
    spans = defaultdict(list)
    for stop in (*downtime, *scripted_downtime(scenario)):
        spans[stop.line].append((stop.start, stop.end))
    return {name: Calendar(spans[name]) for name in scenario.site.lines}


def coil_at(site: Site, record: CoilRecord, stage: int) -> Coil:
    """The coil in front of a stage, less the yield loss of those before it."""
    coil = record.coil
    for step in record.steps:
        if step.stage < stage:
            coil = site.stages[step.stage].deliver(coil)
    return coil


def turns(
    site: Site, records: Mapping[str, CoilRecord], operations: Sequence[Operation], calendar: Calendar
) -> Iterator[Turn]:
    """`operations` are those of one line, in order. Rolls are changed where their number changes."""
    if not operations:
        return
    line, stage = site.lines[operations[0].line], site.stage_of(operations[0].line)
    before, rolls = line.opening_state(), 0
    for operation in operations:
        coil = coil_at(site, records[operation.coil], stage)
        after = take_as_given(line, before, coil, operation, calendar, operation.rolls != rolls)
        change = line.transition(before.last, coil) if line.remaining(coil) is None else FREE
        yield Turn(operation, coil, before, after, change.lasting_dummy if after.new_rolls else change.dummy)
        before, rolls = after, operation.rolls


def take_as_given(
    line: Line, before: LineState, coil: Coil, operation: Operation, calendar: Calendar, new_rolls: bool
) -> LineState:
    """`Line.take`, with the operation's own times, which may be ones that the line cannot keep."""
    if (remaining := line.remaining(coil)) is None:
        after = line.take(before, coil, operation.start, calendar, CHANGE if new_rolls else KEEP)
    else:
        after = line.under_way(coil, remaining, calendar)
    after.start, after.end = operation.start, operation.end
    return after
