"""Every rule of its scenario that a schedule breaks."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from coilflow.formats.scenario.reach import why_not
from coilflow.model.batches import Batch
from coilflow.model.coils import GRAM
from coilflow.model.findings import Finding, error
from coilflow.model.outcome import CoilRecord, Outcome
from coilflow.model.schedule import Operation, by_coil, by_line
from coilflow.model.site import Line
from coilflow.model.stocks import stock_levels
from coilflow.model.turns import calendars

SLACK = 2 / 3600
"""Hours by which a time may be off, as files give times to the second."""


def faults(outcome: Outcome, *, partial: bool = False, slack: float = SLACK) -> list[Finding]:
    """Empty if the schedule can be run as it stands. `partial` accepts coils that have not finished.

    Downtime is the outcome's together with the scenario's. Where the scenario puts noise on processing
    times, durations are not checked.
    """
    site = outcome.scenario.site
    ordered = sorted(outcome.operations, key=lambda each: (each.start, each.end, site.stage_of(each.line)))
    check = _Check(replace(outcome, operations=tuple(ordered)), partial, slack)
    return [*check.coils(), *check.lines(), *check.stocks()]


def span(hours: float) -> str:
    """A length of time for a message."""
    if abs(hours) < 1 / 30:
        return f"{hours * 3600:.0f} s"
    return f"{round(hours * 60, 1):g} min" if abs(hours) < 2 else f"{hours:,.1f} h"


class _Check:
    def __init__(self, outcome: Outcome, partial: bool, slack: float) -> None:
        self.outcome, self.partial, self.slack = outcome, partial, slack
        self.site, self.label = outcome.scenario.site, outcome.scenario.clock.label
        self.calendars = calendars(outcome.scenario, outcome.downtime)

    def coils(self) -> Iterator[Finding]:
        done = by_coil(self.outcome.operations)
        for name, record in self.outcome.coils.items():
            operations = done.get(name, [])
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
        if len(visited) < len(needed) and record.cancelled is None and not self.partial:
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
        coil, line, start = record.coil, self.site.lines[operation.line], operation.start

        def starts(how: str) -> str:
            return f"it starts on {line.name} at {self.label(start)}, {how}"

        ready = before.end + self.site.gap(self.site.stage_of(line.name)) if before else coil.release
        if start < ready - self.slack:
            reason = f"it can be there from {before.line}" if before else "its release"
            yield (
                starts(f"{span(ready - start)} before {reason}"),
                f"Start it at {self.label(ready)} or later.",
            )
        if record.cancelled is not None and start > record.cancelled + self.slack:
            yield starts(f"{span(start - record.cancelled)} after its order was cancelled"), "Take it out."
        opens = line.open_to(coil, start + self.slack)
        if opens > start + self.slack and line.open_to(coil, start - self.slack) > start:
            yield (
                starts(f"during a stop of the product {coil.product}"),
                f"Start it at {self.label(opens)} or later.",
            )
        calendar, needed = self.calendars[line.name], line.duration(coil)
        given = calendar.uptime(start, operation.end) if operation.end > start else operation.end - start
        noisy = self.outcome.scenario.chance.noise and given > -self.slack
        if abs(given - needed) > self.slack and needed < float("inf") and not noisy:
            down = operation.end - start - given
            paused = f" (besides {span(down)} of downtime)" if down > self.slack else ""
            cause = starts(f"with the wrong duration: {span(given)}{paused} where it needs {span(needed)}")
            yield cause, f"End it at {self.label(calendar.finish(start, needed))}."

    def lines(self) -> Iterator[Finding]:
        for name, operations in by_line(self.outcome.operations).items():
            line = self.site.lines[name]
            found = (
                self._batches(line, line.batch, operations)
                if line.batch
                else self._sequence(line, operations)
            )
            yield from (error(f"line {name}", cause, remedy) for cause, remedy in found)

    def _sequence(self, line: Line, operations: Sequence[Operation]) -> Iterator[tuple[str, str]]:
        coils, calendar = self.outcome.coils, self.calendars[line.name]
        for before, after in pairwise(operations):
            setup = line.transition(coils[before.coil].coil, coils[after.coil].coil).hours
            if after.start < before.end - self.slack:
                cause = f"{after.coil} overlaps {before.coil} by {span(before.end - after.start)}"
            elif (room := calendar.uptime(before.end, max(before.end, after.start))) < setup - self.slack:
                cause = (
                    f"the set-up from {before.coil} to {after.coil} takes {span(setup)} and has {span(room)}"
                )
            else:
                continue
            earliest = self.label(calendar.finish(before.end, setup))
            yield f"at {self.label(after.start)} {cause}", f"Start {after.coil} at {earliest} or later."

    def _batches(self, line: Line, rule: Batch, operations: Sequence[Operation]) -> Iterator[tuple[str, str]]:
        batches: dict[object, list[Operation]] = defaultdict(list)
        for operation in operations:
            batches[operation.batch or (operation.start, operation.end)].append(operation)
        running: list[float] = []
        for members in batches.values():
            first = members[0]
            name = f"the batch {first.batch or 'of ' + first.coil} at {self.label(first.start)}"
            yield from ((f"{name} {cause}", remedy) for cause, remedy in self._batch(rule, members))
            running = [end for end in (*running, first.end) if end > first.start + self.slack]
            if len(running) > rule.bases:
                cause = f"{name} makes {len(running)} batches at once, and there are {rule.bases} bases"
                yield cause, f"Start it at {self.label(min(running))} or later."

    def _batch(self, rule: Batch, members: Sequence[Operation]) -> Iterator[tuple[str, str]]:
        coils, first = [self.outcome.coils[member.coil].coil for member in members], members[0]
        if any(
            max(abs(each.start - first.start), abs(each.end - first.end)) > self.slack for each in members
        ):
            yield "has coils with different times", "Give them one start and end, or separate batches."
        for attribute in rule.same:
            if len(values := {coil.value(attribute) for coil in coils}) > 1:
                yield f"mixes {attribute} {' and '.join(sorted(map(str, values)))}", "Split it."
        if len(coils) > rule.max_coils:
            yield f"has {len(coils)} coils, and `max_coils` is {rule.max_coils}", "Split it."
        if (weight := sum(coil.weight for coil in coils)) > rule.max_t + GRAM:
            yield f"weighs {weight:g} t, {weight - rule.max_t:g} t above `max_t`", "Split it."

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
