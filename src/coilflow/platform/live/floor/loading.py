"""What it means for the floor that a coil has started or finished, whatever was expected."""

import math
from collections.abc import Iterator
from dataclasses import replace

from coilflow.model.clock import INSTANT
from coilflow.model.coils import GRAM, Coil
from coilflow.model.floor.coil_status import CoilStatus, Phase
from coilflow.model.floor.facts import Awarded, Fact, Finished, Grouped, Moved, Started, Upset, Withdrawn
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.line_status import LineStatus, Load
from coilflow.model.routes import Route, RouteStep
from coilflow.model.schedule import Award

Facts = Iterator[Fact]
"""Each must be on the floor before the next is asked for."""

SAME_BATCH = 0.25
"""Hours within which coils that start on a batch line are taken to go in together."""
UNKNOWN_HOURS = 1.0
"""For a coil on a line that has no time for it."""


def names_in(load: Load) -> tuple[str, ...]:
    return tuple(status.coil.name for status in load.coils)


def runs_on(floor: Floor, status: CoilStatus, line: LineStatus) -> bool:
    return status.phase is Phase.RUNNING and floor.load_of(status)[0] is line


def share_a_batch(line: LineStatus, coils: list[CoilStatus]) -> bool:
    batch, kinds = line.line.batch, {line.line.batch_kind(status.coil) for status in coils}
    tonnes = sum(status.coil.weight for status in coils)
    return bool(batch and len(kinds) == 1 and len(coils) <= batch.max_coils and tonnes <= batch.max_t + GRAM)


def award(at: float, line: str, coils: tuple[str, ...]) -> Awarded:
    """An award without an auction."""
    return Awarded(at, line, tuple(Award(at, line, coil, "", 0, 0.0, 0.0, 0.0, 0.0, "") for coil in coils))


def withdraw(floor: Floor, line: LineStatus, loads: list[Load]) -> Facts:
    """The coils have lost their place on the agenda, so the stage must look ahead again."""
    names = [name for load in loads for name in names_in(load)]
    yield from (Withdrawn(floor.now, name) for name in names)
    if names:
        yield Upset(floor.now, line.stage)


def start(floor: Floor, status: CoilStatus, line: LineStatus, at: float, batch: str = "") -> Facts:
    name = status.coil.name
    if status.phase is Phase.RUNNING and status.stage < line.stage:
        yield from finish(floor, status, at)
    mates = _batch_to_join(line, status, at, batch)
    if not mates:
        yield from _free_a_base(floor, line, at)
    if not _is_advised(status, line):
        yield from _bring(floor, status, line, at)
    if len(floor.load_of(status)[1].coils) > 1:
        yield Grouped(at, (name,))
    yield Started(at, line.line.name, (name,), batch)
    if mates:
        yield Grouped(at, (*names_in(mates), name))


def finish(floor: Floor, status: CoilStatus, at: float) -> Facts:
    line, load = floor.load_of(status)
    if len(load.coils) > 1:
        yield Grouped(at, (status.coil.name,))
    yield Finished(at, line.line.name, (status.coil.name,))
    if status.phase is Phase.GONE and status.cancelled is None:
        # It ran on a line that feeds nothing on its route, and must still be finished.
        steps = floor.scenario.routes.onward(status.coil, line.stage + 1, "")
        if steps and _passable(steps):
            yield Moved(at, status.coil, steps, at + floor.site.stages[steps[0].stage].wait)


def _is_advised(status: CoilStatus, line: LineStatus) -> bool:
    loads = line.queue if line.line.batch else line.queue[:1]
    return any(status in load.coils for load in loads)


def _batch_to_join(line: LineStatus, status: CoilStatus, at: float, label: str) -> Load | None:
    batch = line.line.batch
    if not batch or not line.running:
        return None
    if label:
        return next((load for load in line.running if load.batch == label), None)
    recent = [load for load in line.running if at - load.start <= SAME_BATCH and not load.batch]
    for load in reversed(recent):
        if share_a_batch(line, [*load.coils, status]):
            return load
    # With no base free it went in against the rules, which is likelier than that a batch has ended unseen.
    full = len(line.running) >= batch.bases and all(load.end > at + INSTANT for load in line.running)
    return recent[-1] if recent and full else None


def _free_a_base(floor: Floor, line: LineStatus, at: float) -> Facts:
    """What ran there has finished, though nobody said so."""
    while len(line.running) >= line.line.bases:
        for status in list(min(line.running, key=lambda load: load.end).coils):
            yield from finish(floor, status, at)


def _bring(floor: Floor, status: CoilStatus, line: LineStatus, at: float) -> Facts:
    """Makes the coil the line's next, wherever the record has it."""
    name, planned = status.coil.name, floor.agendas[line.stage].by_line[line.line.name]
    if status.phase is Phase.AWARDED:
        yield Withdrawn(at, name)
    if not line.line.batch:
        yield from withdraw(floor, line, line.queue)
    if not status.waits_for(line.line.name):
        coil = _fit_for(status.coil, line)
        onward = floor.scenario.routes.onward(coil, line.stage + 1, line.line.name)
        yield Moved(
            at, coil, (RouteStep(line.stage, (line.line.name,)), *(onward if _passable(onward) else ())), at
        )
    elif name != next(iter(planned), None):
        yield Upset(at, line.stage)
    yield award(at, line.line.name, (name,))


def _passable(steps: Route) -> bool:
    return all(step.lines for step in steps)


def _fit_for(coil: Coil, status: LineStatus) -> Coil:
    """Fills in what a line off the coil's route needs to know of it."""
    line = status.line
    missing = {
        rule.attribute: status.last.value(rule.attribute) if status.last else 0.0
        for rule in line.rules.steps
        if rule.numeric and isinstance(coil.value(rule.attribute), str)
    }
    if line.duration(coil) == math.inf:
        coil = replace(coil, hours={**coil.hours, line.name: UNKNOWN_HOURS})
    return replace(coil, attributes={**coil.attributes, **missing}) if missing else coil
