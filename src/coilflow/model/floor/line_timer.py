"""Times one load after another on a line, serial or batch, through `step`."""

from collections.abc import Sequence
from dataclasses import dataclass

from coilflow.model.calendars import Calendar, merged
from coilflow.model.coils import Coil
from coilflow.model.site import Line
from coilflow.model.step import AS_NEEDED, LineState, batch_start, step_batch


@dataclass(slots=True)
class LineTimer:
    line: Line
    calendar: Calendar
    state: LineState  # after the last load; it is replaced, never changed
    bases: list[float]  # when each is free
    hoods: list[float]

    def copy(self) -> "LineTimer":
        return LineTimer(self.line, self.calendar, self.state, [*self.bases], [*self.hoods])

    def free_from(self, moment: float) -> float:
        """The first time from `moment` on at which the line could begin more work."""
        return batch_start(self.calendar.spans, self.line.unstaffed, self.bases, self.hoods, moment)

    def trial(
        self, coils: Sequence[Coil], ready: float, rolls: int = AS_NEEDED, setup_from: float = 0.0
    ) -> LineState:
        """The state if the line took this coil or batch next. No set-up begins before `setup_from`."""
        line, calendar = self.line, self.calendar
        if line.batch:
            closed = merged(span for coil in coils for span in line.closed_to(coil))
            start = batch_start(calendar.spans, closed, self.bases, self.hoods, ready)
            return LineState(coils[0], start, calendar.finish(start, line.hours_for(coils)))
        after = line.take(self.state, coils[0], ready, calendar, rolls)
        if setup_from > self.state.end and (set_up := calendar.finish(setup_from, after.setup)) > after.start:
            return line.take(self.state, coils[0], set_up, calendar, rolls)
        return after

    def append(self, coils: Sequence[Coil], after: LineState) -> None:
        """Goes on from a `trial` of these coils."""
        line, self.state = self.line, after
        if line.batch:
            hours = line.hours_for(coils)
            step_batch(line.terms, self.calendar.spans, self.bases, self.hoods, after.start, hours)
        else:
            self.bases[0] = after.end
