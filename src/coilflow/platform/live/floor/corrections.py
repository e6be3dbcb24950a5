"""Events that change what a coil is, or where: rush, update, scrap, split, rework, cancel and reassign."""

from collections.abc import Collection
from dataclasses import replace

from coilflow.formats.problems import quoted
from coilflow.formats.scenario.coil_columns import MINUTES, attributes_used
from coilflow.model.coils import Coil
from coilflow.model.events import Cancel, Reassign, Rush
from coilflow.model.findings import suggest
from coilflow.model.floor.coil_status import CoilStatus, Phase
from coilflow.model.floor.facts import Divided, Revised
from coilflow.model.floor.live_event import LiveEvent
from coilflow.model.picking import in_words
from coilflow.model.routes import SKIP
from coilflow.platform.live.floor.columns import FIELDS, PLACE, filled, with_columns
from coilflow.platform.live.floor.progress import is_stand_in
from coilflow.platform.live.floor.tracking import Facts, NotYetKnown, Tracking, Unusable

NAMED = 3
"""How many rows a notice names."""
SCALE_ERROR = 1.02
LEAST_YIELD = 0.8
"""The most and the least that the pieces of a coil should weigh, as shares of its weight."""


def rush(track: Tracking, event: LiveEvent) -> Facts:
    """A row of a coil that is on the floor already updates it."""
    floor, remarks = track.floor, [f"{row.coil} is left out ({row.cause})" for row in event.bad_rows]
    known = {row.name: floor.coils[row.name] for row in event.coils if row.name in floor.coils}
    yield from add(track, [row for row in event.coils if row.name not in known], event.at)
    for row in (row for row in event.coils if row.name in known):
        status = known[row.name]
        try:
            if is_stand_in(status.coil):
                yield from identify(track, status, row, event.at)
            else:
                columns = [name for name in filled(row, event.columns) if name != "release"]
                coil = with_columns(track.open_status(row.name).coil, row, columns)
                yield from track.revise(status, coil, event.at)
        except Unusable as reason:
            remarks.append(str(reason))
    remark_on(track, event, remarks)


def add(track: Tracking, rows: list[Coil], at: float) -> Facts:
    fit = tuple(row for row in rows if not track.obstacle(row))
    for row in rows:
        track.records.unplaced.pop(row.name, None)
        if track.obstacle(row):
            yield from track.place(row, at, at)
    if fit:
        yield Rush(at, fit)


def identify(track: Tracking, status: CoilStatus, row: Coil, at: float) -> Facts:
    """The coil was reported at a line before anything else was known of it."""
    row, records = replace(row, release=min(row.release, at)), track.records
    if status.phase is Phase.GONE:
        stage = (
            max(track.floor.site.stage_of(status.last_line) + 1, stage_of(track, row))
            if status.last_line
            else 0
        )
        yield from track.revise(status, row, at)
        if onward := track.at_stage(row, stage, status.last_line):
            rested = records.seen.get(row.name, at) + track.floor.site.stages[stage_of(track, onward)].wait
            yield from track.place(onward, at, rested)
    else:
        yield from track.revise(status, row, at)
    for notices, text in (
        (records.aside, f"unknown coil {quoted(row.name)}"),
        (records.flagged, quoted(row.name)),
    ):
        for id_ in [id_ for id_, notice in notices.items() if notice.reason.startswith(text)]:
            del notices[id_]


def update(track: Tracking, event: LiveEvent) -> Facts:
    """Of an order's coils, each that can take the values does."""
    floor, row, remarks = track.floor, event.coils[0], []
    coils = {name: each.coil for name, each in (floor.coils | track.records.unplaced).items()}
    names = [
        name for name, coil in coils.items() if name == event.coil or coil.order == (event.order or None)
    ]
    if not names:
        raise NotYetKnown(f"unknown {'coil' if event.coil else 'order'} {quoted(event.coil or event.order)}")
    for name in names:
        try:
            yield from _update(track, with_columns(coils[name], row, event.columns), event)
        except Unusable as reason:
            remarks.append(str(reason))
    if len(remarks) == len(names):
        raise Unusable(remarks[0])
    known = {*FIELDS, *PLACE, *attributes_used(floor.site), *coils[names[0]].attributes}
    for column in (name for name in event.columns if name not in known and not name.startswith(MINUTES)):
        near = suggest(column, known)
        hint = f". {near}" if near.startswith("Did") else ""
        remarks.append(f"{quoted(column)} is a new attribute, which no rule uses{hint}")
    remark_on(track, event, remarks)


def _update(track: Tracking, coil: Coil, event: LiveEvent) -> Facts:
    row, status = event.coils[0], track.floor.coils.get(coil.name)
    moved = {name: getattr(row, name) for name in ("next_stage", "last_line") if name in event.columns}
    if not status or coil.name in track.records.unplaced:
        yield from track.place(replace(coil, **moved), event.at, event.at)
    elif moved and (event.coil or status.phase is not Phase.GONE):
        here = track.floor.site.stages[status.stage].name if status.steps else ""
        placed = replace(coil, next_stage=moved.get("next_stage", here), last_line=row.last_line)
        yield from _move(track, placed, event.at)
    else:
        yield from track.revise(status, coil, event.at)


def delay(track: Tracking, event: LiveEvent) -> Facts:
    where = event.where or {}
    expected = [status for status in track.picked(where) if status.phase is Phase.EXPECTED]
    if not expected:
        raise Unusable(f"every coil of {in_words(where)[:200]} is released already")
    for status in expected:
        later = replace(status.coil, release=status.coil.release + (event.duration or 0.0))
        yield Revised(event.at, later, status.steps)


def scrap(track: Tracking, event: LiveEvent) -> Facts:
    if not track.records.unplaced.pop(event.coil, None):
        yield from track.remove(track.open_status(event.coil), event.at, "scrapped")


def split(track: Tracking, event: LiveEvent) -> Facts:
    floor, whole = track.floor, track.open_status(event.coil).coil
    if taken := [row.name for row in event.coils if row.name in floor.coils and row.name != whole.name]:
        raise Unusable(f"the coil {quoted(taken[0])} is on the floor already")
    pieces = [_piece(track, whole, row, event.columns) for row in event.coils]
    for piece in pieces:  # tried first, so that nothing is half done
        list(track.revise(floor.coils[whole.name], piece, event.at))
    yield Divided(event.at, whole.name, tuple(piece.name for piece in pieces))
    for piece in pieces:
        yield from track.revise(floor.coils[piece.name], piece, event.at)
        if whole.name in track.records.reasons:
            track.records.reasons[piece.name] = track.records.reasons[whole.name]
        if whole.name in track.records.held_until:
            track.records.held_until[piece.name] = track.records.held_until[whole.name]
    track.records.seen[whole.name] = event.at
    track.records.pieces[whole.name] = tuple(piece.name for piece in pieces)
    if whole.name not in floor.open:
        track.records.removed[whole.name] = "split"
    tonnes = sum(piece.weight for piece in pieces)
    if not LEAST_YIELD * whole.weight <= tonnes <= SCALE_ERROR * whole.weight:
        track.records.flag(
            event, f"the pieces weigh {tonnes:g} t, and {whole.name} weighed {whole.weight:g} t"
        )


def _piece(track: Tracking, whole: Coil, row: Coil, columns: Collection[str]) -> Coil:
    """It has the coil's values but for those that it gives, and its share of the coil's own times."""
    share, site = row.weight / whole.weight, track.floor.site
    batches = {name for line in site.lines.values() if line.batch for name in (line.name, line.stage)}
    hours = {name: each if name in batches else each * share for name, each in whole.hours.items()}
    inherited = replace(whole, name=row.name, hours=hours, lost_t=whole.lost_t * share)
    return with_columns(inherited, row, filled(row, columns))


def rework(track: Tracking, event: LiveEvent) -> Facts:
    site, status = track.floor.site, track.status(event.coil)
    if event.stage not in site.stage_index:
        raise Unusable(f"unknown stage {quoted(event.stage)}")
    if status.cancelled is not None or is_stand_in(status.coil):
        raise Unusable(f"{event.coil} has no open order")
    parts, stage = status.coil.route.split(";"), site.stage_index[event.stage]
    if status.phase is not Phase.GONE and stage > status.stage:
        here = site.stages[status.stage].name
        raise Unusable(f"{event.coil} is still at {here}, so it cannot go back to {event.stage}")
    if status.coil.route and parts[stage].strip() == SKIP:
        parts[stage] = ".*"
    row = replace(status.coil, route=";".join(parts), next_stage=event.stage, last_line="")
    yield from _move(track, row, event.at)


def _move(track: Tracking, row: Coil, at: float) -> Facts:
    if cause := track.obstacle(row):
        raise Unusable(f"{row.name}, {cause}")
    yield from track.place(row, at, at)


def cancel(track: Tracking, event: LiveEvent) -> Facts:
    unplaced = track.records.unplaced
    stranded = [unplaced.pop(name) for name in list(unplaced) if unplaced[name].coil.order == event.order]
    if event.order in track.floor.orders:
        yield Cancel(event.at, event.order)
    elif not stranded:
        raise NotYetKnown(f"unknown order {quoted(event.order)}")


def reassign(track: Tracking, event: LiveEvent) -> Facts:
    floor, status = track.floor, track.status(event.coil)
    if event.order not in floor.orders:
        raise NotYetKnown(f"unknown order {quoted(event.order)}")
    if status.cancelled is not None or event.order in floor.cancelled:
        raise Unusable(f"the order of {event.coil}, or {event.order}, is cancelled")
    moved = replace(status.coil, route=floor.orders[event.order].route, last_line="")
    for obstacle in track.reach.way(moved).obstacles:
        if "needs a number" in obstacle.cause:
            raise Unusable(f"on the route of {event.order}: {obstacle.cause}")
    yield Reassign(event.at, event.coil, event.order)


def stage_of(track: Tracking, row: Coil) -> int:
    return track.floor.site.stage_index.get(row.next_stage, 0)


def remark_on(track: Tracking, event: LiveEvent, remarks: list[str]) -> None:
    if remarks:
        more = [f"and {len(remarks) - NAMED:,} more"] if len(remarks) > NAMED else []
        track.records.flag(event, "; ".join([*(each.strip() for each in remarks[:NAMED]), *more]))
