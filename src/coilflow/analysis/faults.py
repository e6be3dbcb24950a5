"""Every rule of its scenario that a schedule breaks."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from coilflow.analysis.line_faults import LineCheck, batches_of
from coilflow.analysis.spans import span
from coilflow.formats.scenario.reach import why_not
from coilflow.model.calendars import next_up
from coilflow.model.coils import GRAM, Coil
from coilflow.model.costs import Pricing
from coilflow.model.findings import Finding, error
from coilflow.model.outcome import CoilRecord, Outcome
from coilflow.model.picking import held_spans
from coilflow.model.schedule import Operation
from coilflow.model.site import Line
from coilflow.model.step import ROUNDED, batch_hours
from coilflow.model.stocks import stock_levels
from coilflow.model.turns import coil_at

SLACK = ROUNDED


def faults(
    outcome: Outcome,
    *,
    partial: bool = False,
    slack: float = SLACK,
    actual: bool = False,
    pause: Callable[[], object] = lambda: None,
) -> list[Finding]:
    """Empty if the schedule can be run as it stands. `partial`, or a period, accepts unfinished coils.

    Downtime is the outcome's together with the scenario's. Where the scenario puts noise on processing
    times, durations are not checked. Nor are they, or set-ups and rests, where the times are `actual`.
    `pause` is called before each coil and line, and may let more urgent work go first.
    """
    site = outcome.scenario.site
    ordered = sorted(outcome.operations, key=lambda each: (each.start, each.end, site.stage_of(each.line)))
    partial = partial or actual or outcome.scenario.period < math.inf
    check = _Check(replace(outcome, operations=tuple(ordered)), partial, slack, actual)
    return [*check.coils(pause), *check.lines(pause), *check.stocks()]


class _Check:
    def __init__(self, outcome: Outcome, partial: bool, slack: float, actual: bool) -> None:
        self.actual = actual
        self.outcome, self.partial, self.slack = outcome, partial, slack
        self.site, self.label = outcome.scenario.site, outcome.scenario.clock.label
        self.pricing = Pricing(outcome)
        self.paces = self.pricing.paces
        self.held = held_spans(outcome.scenario)
        self.running_on = {
            name: line for line in self.site.lines.values() for each in line.running for name in each.coils
        }
        self.batch_tonnes = {
            member: sum(self._coil(each).weight for each in members)
            for name, line in self.site.lines.items()
            for members in (batches_of(self.pricing.sequences[name]) if line.batch else ())
            for member in members
        }

    def _coil(self, operation: Operation) -> Coil:
        return coil_at(self.site, self.outcome.coils[operation.coil], self.site.stage_of(operation.line))

    def coils(self, pause: Callable[[], object]) -> Iterator[Finding]:
        for name, record in self.outcome.coils.items():
            pause()
            operations = self.pricing.journeys[name]
            for cause, remedy in self._route(record, operations):
                yield error(f"coil {name}", cause, remedy)
            for before, operation in pairwise([None, *operations]):
                for cause, remedy in self._operation(record, before, operation) if operation else ():
                    yield error(f"coil {name}", cause, remedy)

    def _route(self, record: CoilRecord, operations: Sequence[Operation]) -> Iterator[tuple[str, str]]:
        visited = [self.site.lines[operation.line].stage for operation in operations]
        needed = [self.site.stages[step.stage].name for step in record.steps]
        if visited != needed[: len(visited)]:
            cause = f"it goes through {', '.join(visited)}, and its route is {', '.join(needed)}"
            yield cause, "Give it one operation at each stage of its route, in that order."
            return
        left_out = not visited and self.outcome.scenario.is_optional(record.coil)
        if len(visited) < len(needed) and record.cancelled is None and not self.partial and not left_out:
            yield f"it is unfinished: it lacks {', '.join(needed[len(visited) :])}", "Schedule the rest."
        previous = record.coil.last_line
        for step, operation in zip(record.steps, operations, strict=False):
            line = self.site.lines[operation.line]
            able = [name for name in step.lines if not previous or self.site.lines[previous].may_feed(name)]
            if line.name not in able:
                cause = f"it may not run on {line.name} at {self.label(operation.start)}"
                yield (
                    f"{cause}: {self._why_barred(record, previous, line)}",
                    f"Use {' or '.join(able or step.lines)}.",
                )
            previous = line.name

    def _why_barred(self, record: CoilRecord, previous: str, line: Line) -> str:
        if previous and not self.site.lines[previous].may_feed(line.name):
            return f"{previous} does not feed it"
        if not any(
            line.name in step.lines for step in self.outcome.scenario.routes.matched(record.coil.route)
        ):
            return f"its route {record.coil.route!r} does not name that line"
        if not line.takes(record.coil):
            return why_not(line, record.coil).cause
        return "strict paths leave no way through that line to its route's end"

    def _operation(
        self, record: CoilRecord, before: Operation | None, operation: Operation
    ) -> Iterator[tuple[str, str]]:
        coil, line, start = self._coil(operation), self.site.lines[operation.line], operation.start
        if not before and coil.name in self.running_on:
            yield from self._under_way(coil, operation)
            return

        def starts(how: str) -> str:
            return f"it starts on {line.name} at {self.label(start)}, {how}"

        rest = 0.0 if self.actual else self.site.gap(self.site.stage_of(line.name))
        ready = before.end + rest if before else coil.release
        if start < ready - self.slack:
            reason = f"it can be there from {before.line}" if before else "its release"
            yield (
                starts(f"{span(ready - start)} before {reason}"),
                f"Start it at {self.label(ready)} or later.",
            )
        if record.cancelled is not None and start > record.cancelled + self.slack:
            yield starts(f"{span(start - record.cancelled)} after its order was cancelled"), "Take it out."
        for since, until in self.held.get(coil.name, ()):
            if since + self.slack < start < until - self.slack:
                yield starts("while it is held"), f"Start it at {self.label(until)} or later."
        opens = line.open_to(coil, start + self.slack)
        if opens > start + self.slack and line.open_to(coil, start - self.slack) > start:
            unstaffed = next_up(line.unstaffed, start) > start
            when = "when no crew is there" if unstaffed else f"during a stop of the product {coil.product}"
            yield starts(when), f"Start it at {self.label(opens)} or later."
        pace, needed = self.paces[line.name], line.duration(coil)
        if line.batch:
            needed = batch_hours(line.terms, needed, self.batch_tonnes[operation])
        given = pace.work(start, operation.end) if operation.end > start else operation.end - start
        noisy = (self.actual or self.outcome.scenario.chance.noise) and given > -self.slack
        if abs(given - needed) > self.slack and needed < float("inf") and not noisy:
            down = operation.end - start - given
            paused = (
                f" (besides {span(down)} of downtime{' or lost speed' * bool(pace.speeds)})"
                if down > self.slack
                else ""
            )
            cause = starts(f"with the wrong duration: {span(given)}{paused} where it needs {span(needed)}")
            yield cause, f"End it at {self.label(pace.finish(start, needed))}."

    def _under_way(self, coil: Coil, operation: Operation) -> Iterator[tuple[str, str]]:
        line = self.running_on[coil.name]
        pace, remaining = self.paces[line.name], line.remaining(coil) or 0.0
        end, given = pace.finish(0.0, remaining), pace.work(0.0, operation.end)
        off = abs(given - remaining) > self.slack and not (self.actual or self.outcome.scenario.chance.noise)
        if operation.line != line.name or operation.start > self.slack or off:
            cause = f"it is running on {line.name} at the start, until {self.label(end)}"
            yield cause, "Give it that line and end, or leave this operation out."

    def lines(self, pause: Callable[[], object]) -> Iterator[Finding]:
        for name, line in self.site.lines.items():
            pause()
            for cause, remedy in LineCheck(self.pricing, line, self.slack, self.actual).faults():
                yield error(f"line {name}", cause, remedy)

    def stocks(self) -> Iterator[Finding]:
        for stage, levels in zip(self.site.stages, stock_levels(self.outcome, self.slack), strict=True):
            limit = stage.stock.max_t
            if over := [level for level in levels if level.delivered and level.tonnes > limit + GRAM]:
                peak = max(over, key=lambda level: level.tonnes)
                cause = (
                    f"at {self.label(over[0].time)} the delivery of {over[0].coil} brings it "
                    f"{over[0].tonnes - limit:,.1f} t above `max_t` ({limit:g} t)"
                )
                if len(over) > 1:
                    cause += f"; {len(over):,} deliveries are above it, the worst at {self.label(peak.time)}"
                remedy = f"Deliver later, or raise `max_t` by {peak.tonnes - limit:,.1f} t."
                yield error(f"stock before {stage.name}", cause, remedy)
