"""Times one load after another on a line, serial or batch, through `step`."""

from collections.abc import Sequence
from dataclasses import dataclass

from coilflow.model.calendars import Calendar
from coilflow.model.coils import Coil
from coilflow.model.site import Line
from coilflow.model.step import AS_NEEDED, CHANGE, KEEP, LineState, batch_start, step_batch

Trials = dict[str, tuple[LineState, float, float, int, LineState]]
"""By coil, its last trial: the state before, `ready`, `setup_from`, `rolls` and the state after."""


@dataclass(slots=True)
class LineTimer:
    line: Line
    calendar: Calendar
    state: LineState  # after the last load; it is replaced, never changed
    bases: list[float]  # when each is free
    hoods: list[float]
    trials: Trials  # the browser, the auction, the launcher and the floor all ask for the same one

    def free_from(self, moment: float) -> float:
        """The first time from `moment` on at which the line could begin more work."""
        if not self.line.batch:
            return self.calendar.next_up(max(moment, self.bases[0]))
        return batch_start(self.calendar.spans, self.line.unstaffed, self.bases, self.hoods, moment)

    def trial(
        self, coils: Sequence[Coil], ready: float, rolls: int = AS_NEEDED, setup_from: float = 0.0
    ) -> LineState:
        """The state if the line took this coil or batch next. No set-up begins before `setup_from`."""
        line, coil = self.line, coils[0]
        if line.batch:
            closed = line.closed_to_any(coils)
            start = batch_start(self.calendar.spans, closed, self.bases, self.hoods, ready)
            return LineState(coil, start, self.calendar.finish(start, line.hours_for(coils)))
        if known := self.trials.get(coil.name):
            before, was_ready, was_from, asked, after = known
            same_rolls = rolls == asked or rolls == (CHANGE if after.new_rolls else KEEP)
            if (
                before is self.state
                and after.last is coil
                and (was_ready, was_from) == (ready, setup_from)
                and same_rolls
            ):
                return after
        after = self._take(coil, ready, rolls, setup_from)
        self.trials[coil.name] = (self.state, ready, setup_from, rolls, after)
        return after

    def append(self, coils: Sequence[Coil], after: LineState) -> None:
        """Goes on from a `trial` of these coils."""
        line, self.state = self.line, after
        if line.batch:
            hours = line.hours_for(coils)
            step_batch(line.terms, self.calendar.spans, self.bases, self.hoods, after.start, hours)
        else:
            self.bases[0] = after.end

    def _take(self, coil: Coil, ready: float, rolls: int, setup_from: float) -> LineState:
        line, before, calendar = self.line, self.state, self.calendar
        after = line.take(before, coil, ready, calendar, rolls)
        if setup_from > before.end and (set_up := calendar.finish(setup_from, after.setup)) > after.start:
            return line.take(before, coil, set_up, calendar, rolls)
        return after
