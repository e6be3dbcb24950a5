"""Starts and finishes. The floor's word wins, even against a rule, but what is implausible is flagged."""

import math
from dataclasses import replace

from coilflow.formats.problems import quoted
from coilflow.formats.scenario.coil_columns import measures_of
from coilflow.model.clock import INSTANT
from coilflow.model.coils import Coil
from coilflow.model.floor.coil_status import CoilStatus, Phase
from coilflow.model.floor.facts import Finished, Grouped, Held, Moved, Started, Upset, Withdrawn
from coilflow.model.floor.line_status import LineStatus, Load
from coilflow.model.floor.live_event import LiveEvent
from coilflow.model.routes import SKIP
from coilflow.model.step import AS_NEEDED, KEEP
from coilflow.platform.live.floor import decisions, downtime
from coilflow.platform.live.floor.loading import award, names_in, runs_on, withdraw
from coilflow.platform.live.floor.tracking import Facts, Tracking, Unusable
from coilflow.platform.live.spans import span

SAME_BATCH = 0.25
"""Hours within which coils that start on a batch line are taken to go in together."""
UNKNOWN_HOURS, UNKNOWN_TONNES = 1.0, 20.0
"""For a coil on a line that has no time for it, and for an unknown coil on an empty floor."""
TOO_QUICK = 0.25
"""The share of its expected time below which a run is flagged."""


def started(track: Tracking, event: LiveEvent) -> Facts:
    line = track.floor.lines[event.line]
    yield from _stand_in(track, event)
    status = track.floor.coils[event.coil]
    if runs_on(track.floor, status, line):
        raise Unusable(f"{event.coil} is running on {event.line} already")
    if _is_past(status, line) and event.at <= track.records.seen.get(event.coil, -1.0) + INSTANT:
        return  # its finish bears the same time, and came first
    yield from downtime.ended_by_start(track, event)
    _question_start(track, status, line, event)
    yield from start(track, status, line, event)
    track.records.starts[event.coil] = event


def finished(track: Tracking, event: LiveEvent) -> Facts:
    floor, line = track.floor, track.floor.lines[event.line]
    pieces = [floor.open[name] for name in track.records.pieces.get(event.coil, ()) if name in floor.open]
    if pieces := [piece for piece in pieces if runs_on(floor, piece, line)]:
        for piece in pieces:  # it was split while it ran, and the line still has the old name
            yield from finish(track, piece, event.at)
        return
    yield from _stand_in(track, event)
    status = floor.coils[event.coil]
    if _is_past(status, line) or _has_left(track, status, event):
        if status.last_line == event.line:
            return  # known already, from what started next or from a snapshot
        if status.last_line or status.phase is Phase.GONE:
            raise Unusable(f"{event.coil} has already passed {line.line.stage}")
        return
    if runs_on(floor, status, line):
        _question_run(track, status, event.at, event)
    else:
        _question_start(track, status, line, event)
        yield from start(track, status, line, event)
    track.records.seen[event.coil] = event.at
    yield from finish(track, status, event.at)


def start(track: Tracking, status: CoilStatus, line: LineStatus, event: LiveEvent) -> Facts:
    floor, name, at = track.floor, status.coil.name, event.at
    track.records.seen[name], reports_rolls = at, line.line.name in track.records.roll_changes
    hold = track.records.reasons.get(name, "") if decisions.is_on_hold(track, name) else None
    yield from decisions.overtaken_by_start(track, name, line.line.name)
    if status.phase is Phase.RUNNING and status.stage < line.stage:
        _question_run(track, status, at)
        yield from finish(track, status, at)
    mates = _batch_to_join(line, status, at, event.batch)
    if not mates and event.type == "snapshot" and line.line.batch and len(line.running) >= line.line.bases:
        mates = min(line.running, key=lambda load: len(load.coils))  # it lists the others as running too
    if not mates:
        yield from _free_a_base(track, line, event)
    if not _is_advised(status, line):
        yield from _bring(track, status, line, at)
    if len(floor.load_of(status)[1].coils) > 1:
        yield Grouped(at, (name,))
    # Until a line reports a roll change, it is taken to change its rolls when it must, or when that pays.
    yield Started(at, line.line.name, (name,), event.batch, KEEP if reports_rolls else AS_NEEDED)
    if reports_rolls and line.state.broken:
        track.records.flag(event, f"{name} breaks a rule of {line.line.name}, unless the rolls were changed")
    if mates:
        yield Grouped(at, (*names_in(mates), name))
    if hold is not None:  # it was lifted only so that the line could take the coil
        track.records.reasons[name] = hold
        yield Held(at, name, True)


def finish(track: Tracking, status: CoilStatus, at: float) -> Facts:
    line, load = track.floor.load_of(status)
    track.records.starts.pop(status.coil.name, None)
    if len(load.coils) > 1:
        yield Grouped(at, (status.coil.name,))
    yield Finished(at, line.line.name, (status.coil.name,))
    # Off its route, or without a figure that a later line needs, it had no steps beyond this line.
    cut_short = status.phase is Phase.GONE and status.cancelled is None and not is_stand_in(status.coil)
    if cut_short and (row := track.at_stage(status.coil, line.stage + 1, line.line.name)):
        yield from track.place(row, at, at + _rest(track, row))


def passed_retired_line(track: Tracking, event: LiveEvent, stage: int) -> Facts:
    """The line is no longer there, so whatever began on it is over."""
    status, unplaced = track.floor.open.get(event.coil), track.records.unplaced.pop(event.coil, None)
    coil = unplaced.coil if unplaced else status.coil if status and status.stage <= stage else None
    if not coil:
        return
    track.records.seen[event.coil] = event.at
    if row := track.at_stage(coil, stage + 1):
        yield from track.place(row, event.at, event.at + _rest(track, row))
    elif status:
        yield from track.remove(status, event.at, "finished")


def is_stand_in(coil: Coil) -> bool:
    """Every real coil has an order."""
    return not coil.order


def _rest(track: Tracking, row: Coil) -> float:
    site = track.floor.site
    return site.stages[site.stage_index.get(row.next_stage, 0)].wait


def _stand_in(track: Tracking, event: LiveEvent) -> Facts:
    """A line that runs a coil is busy, also when the floor has no such coil."""
    floor, line = track.floor, track.floor.lines[event.line]
    if unplaced := track.records.unplaced.pop(event.coil, None):
        coil = unplaced.coil
    elif event.coil not in floor.coils:
        like = line.last or next((s.coil for s in floor.coils.values() if s.lines_at(line.stage)), None)
        route = ";".join(".*" if index == line.stage else SKIP for index in range(len(floor.site.stages)))
        coil = Coil(event.coil, "", like.weight if like else UNKNOWN_TONNES, route=route, release=event.at)
        coil = replace(coil, attributes=like.attributes, hours=like.hours) if like else coil
        track.records.set_aside(event, f"unknown coil {quoted(event.coil)}")
        if event.type == "started":
            track.records.flag(
                event, f"{quoted(event.coil)} is unknown, so {event.line} is only taken as busy"
            )
    else:
        return
    coil = _fit_for(coil, line)
    yield Moved(event.at, coil, track.steps_from(coil, event.line), event.at)


def _is_past(status: CoilStatus, line: LineStatus) -> bool:
    return not status.steps or status.stage > line.stage


def _has_left(track: Tracking, status: CoilStatus, event: LiveEvent) -> bool:
    """A snapshot may close a coil just before the report of its last finish."""
    return status.phase is Phase.GONE and len(status.steps) == 1 and event.coil in track.records.removed


def _question_start(track: Tracking, status: CoilStatus, line: LineStatus, event: LiveEvent) -> None:
    if not is_stand_in(status.coil) and (doubt := _doubt_of_start(track, status, line)):
        track.records.flag(event, f"{status.coil.name} {doubt}")


def _doubt_of_start(track: Tracking, status: CoilStatus, line: LineStatus) -> str:
    floor, name = track.floor, line.line.name
    if status.phase is Phase.GONE:
        return f"was {track.fate(status)} already"
    if status.stage > line.stage:
        return f"had passed {line.line.stage} already"
    running = status.phase is Phase.RUNNING
    if running and status.stage == line.stage:
        return f"was running on {floor.load_of(status)[0].line.name}"
    if skipped := [step.stage for step in status.steps[running:] if step.stage < line.stage]:
        return f"skips {', '.join(floor.site.stages[stage].name for stage in skipped)}"
    if status.coil.name in track.records.rejections:
        return ""
    if status.coil.name in floor.held:
        return "was held"
    return "" if name in status.lines_at(line.stage) else f"may not run on {name}, by its route or limits"


def _question_run(track: Tracking, status: CoilStatus, at: float, finish: LiveEvent | None = None) -> None:
    """Without a report of its finish, the start is the one to doubt."""
    if doubt := _doubt_of_run(track, status, at):
        track.records.flag(finish or track.records.starts[status.coil.name], doubt)


def _doubt_of_run(track: Tracking, status: CoilStatus, at: float) -> str:
    line, load = track.floor.load_of(status)
    began = track.records.starts.get(status.coil.name)
    if not began or at - began.at >= TOO_QUICK * load.hours or is_stand_in(status.coil):
        return ""
    took = f"{span(at - began.at)} on {line.line.name}, and needs {span(load.hours)}"
    return f"{status.coil.name} ran for only {took}"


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
    coil = _fit_for(status.coil, line)
    for load in reversed(recent):
        if line.line.takes_together([*(each.coil for each in load.coils), coil]):
            return load
    # With no base free it went in against the rules, which is likelier than that a batch has ended unseen.
    full = len(line.running) >= batch.bases and all(load.end > at + INSTANT for load in line.running)
    return recent[-1] if recent and full else None


def _free_a_base(track: Tracking, line: LineStatus, event: LiveEvent) -> Facts:
    """What ran there has finished, though nobody said so.

    If that is too soon, one of the two starts is wrong. Unless one is in doubt already, both are flagged.
    """
    flagged = track.records.flagged
    while len(line.running) >= line.line.bases:
        for status in list(min(line.running, key=lambda load: load.end).coils):
            began = track.records.starts.get(status.coil.name)
            if began and (doubt := _doubt_of_run(track, status, event.at)):
                starts = [began] if event.type == "snapshot" else [began, event]
                for each in [each for each in starts if each.id in flagged] or starts:
                    track.records.flag(each, doubt if each is began else f"it ends a run too soon: {doubt}")
            yield from finish(track, status, event.at)


def _bring(track: Tracking, status: CoilStatus, line: LineStatus, at: float) -> Facts:
    """Makes the coil the line's next, wherever the record has it."""
    floor, name = track.floor, status.coil.name
    planned = floor.agendas[line.stage].by_line[line.line.name]
    if status.phase is Phase.AWARDED:
        yield Withdrawn(at, name)
    if not line.line.batch:
        yield from withdraw(floor, line, line.queue)
    if not status.waits_for(line.line.name):
        coil = _fit_for(status.coil, line)
        track.records.removed.pop(name, None)
        track.records.unplaced.pop(name, None)
        yield Moved(
            at, replace(coil, release=min(coil.release, at)), track.steps_from(coil, line.line.name), at
        )
    elif name != next(iter(planned), None):
        yield Upset(at, line.stage)
    yield award(at, line.line.name, (name,))


def _fit_for(coil: Coil, status: LineStatus) -> Coil:
    """Fills in what a line off the coil's route needs to know of it, from the coil before."""
    line, measures, missing = status.line, measures_of(status.line), {}
    limited = [name for name in line.limits if coil.value(name) != ""]
    for name in [*limited, *measures, *(name for rule in line.rules.steps for name in rule.numbers)]:
        value, before = coil.value(name), status.last.value(name) if status.last else ""
        if isinstance(value, str) or (name in measures and value <= 0):
            missing[name] = 1.0 if isinstance(before, str) else before
    coil = replace(coil, attributes={**coil.attributes, **missing}) if missing else coil
    if line.duration(coil) == math.inf:
        coil = replace(coil, hours={**coil.hours, line.name: UNKNOWN_HOURS})
    return coil
