"""A snapshot of all open coils: the floor is changed to agree, and the differences are kept."""

from collections import Counter
from dataclasses import replace

from coilflow.formats.problems import quoted
from coilflow.model.coils import Coil
from coilflow.model.floor.coil_status import CoilStatus, Phase
from coilflow.model.floor.live_event import RUNNING_ON, LiveEvent
from coilflow.platform.live.floor import progress
from coilflow.platform.live.floor.columns import differences, with_columns
from coilflow.platform.live.floor.corrections import add, identify, remark_on, stage_of
from coilflow.platform.live.floor.records import KEPT_SNAPSHOTS, Difference, Mended, keep_last
from coilflow.platform.live.floor.tracking import Facts, Tracking, Unusable
from coilflow.platform.live.floor.unreported import note_unreported

MUCH_SMALLER = 0.5
FEW = 2
"""A snapshot is questioned if it lists under that share of the open coils, and more than so few are gone."""
MANY = 10
"""Or if its `next_stage` is blank throughout, and more than so many coils have passed a stage."""
LISTED = 200
"""Differences that are kept of one snapshot. All are counted."""
CLOSED = "closed by a snapshot"


def snapshot(track: Tracking, event: LiveEvent, confirmed: bool) -> Facts:
    records, listed = track.records, len(event.coils) + len(event.bad_rows)
    for id_ in [
        id_ for id_, notice in records.flagged.items() if notice.type == "snapshot" and id_ != event.id
    ]:
        del records.flagged[id_]  # only the latest can still matter
    if not confirmed and (cause := _question(track, event, listed)):
        doubt = f"{cause}, so it is not applied unless confirmed"
        records.flag(event, doubt)
        raise Unusable(doubt)
    comparison = _Comparison(track, event)
    yield from comparison.facts()
    found = comparison.found
    note_unreported(records, event.at, Counter(comparison.unreported.values()))
    counts = dict(Counter(difference.change for difference in found))
    records.snapshots[event.id] = Mended(event.id, event.at, listed, counts, tuple(found[:LISTED]))
    keep_last(records.snapshots, KEPT_SNAPSHOTS)
    remark_on(track, event, comparison.remarks)


def _question(track: Tracking, event: LiveEvent, listed: int) -> str:
    open_ = track.floor.open
    if listed < MUCH_SMALLER * len(open_) and (not listed or len(open_) - listed > FEW):
        return f"it lists {listed:,} coils where {len(open_):,} are open"
    if "next_stage" in event.columns and not any(row.next_stage for row in event.coils):
        known = (open_[row.name] for row in event.coils if row.name in open_)
        back = sum(s.stage > track.reach.routes.matched(s.coil.route)[0].stage for s in known)
        if back > MANY:
            return f"no row has a next_stage, which would send {back:,} coils back to their first stage"
    return ""


class _Comparison:
    def __init__(self, track: Tracking, event: LiveEvent) -> None:
        self.track, self.floor, self.event = track, track.floor, event
        self.found: list[Difference] = []
        self.unreported: dict[str, str] = {}  # by coil, the stage at which an event should have told of it
        self.remarks = [f"the row of {row.coil} is left out ({row.cause})" for row in event.bad_rows]

    def facts(self) -> Facts:
        """Lines are loaded last, as a start would take whatever else is on its line as finished."""
        event, floor, unplaced = self.event, self.floor, self.track.records.unplaced
        listed = {row.name for row in event.coils} | {row.coil for row in event.bad_rows}
        for name in sorted(floor.open.keys() - listed):
            yield from self._close(floor.coils[name])
        for name in unplaced.keys() - listed:
            del unplaced[name]
        new = []
        for row in event.coils:
            if row.name in floor.coils and row.name not in unplaced:
                yield from self._compare(floor.coils[row.name], row)
            else:
                new.append(row)
        yield from self._add(new)
        for row in event.coils:
            if (line := _running_on(row)) and row.name in floor.open:
                yield from self._load(floor.open[row.name], line)

    def _close(self, status: CoilStatus) -> Facts:
        self.found.append(Difference(status.coil.name, "closed", f"was {self._where(status)}"))
        if status.phase is Phase.RUNNING or len(status.steps) == 1:  # an earlier one is likelier cancelled
            self._note_unreported(status)
        if status.phase is Phase.RUNNING:
            yield from progress.finish(self.track, status, self.event.at)
            self.track.records.seen[status.coil.name] = self.event.at
        if status.phase is not Phase.GONE:
            yield from self.track.remove(status, self.event.at, CLOSED)

    def _add(self, rows: list[Coil]) -> Facts:
        track, at, new = self.track, self.event.at, []
        for row in rows:
            earlier = track.records.unplaced.get(row.name)
            coil = with_columns(earlier.coil, row, self.event.columns) if earlier else _plain(row)
            coil = replace(coil, next_stage=row.next_stage, last_line=row.last_line)
            if row.name in self.floor.coils:
                yield from track.place(coil, at, at)
            else:
                new.append(coil)
        yield from add(track, new, at)
        placed = (self.floor.open[row.name] for row in rows if row.name in self.floor.open)
        self.found += [Difference(status.coil.name, "added", self._where(status)) for status in placed]

    def _compare(self, status: CoilStatus, row: Coil) -> Facts:
        track, old = self.track, status.coil
        try:
            if progress.is_stand_in(old):
                yield from identify(track, status, _plain(row), self.event.at)
                self.found.append(Difference(row.name, "added", self._where(status)))
                old = status.coil
            coil = self._merged(status, row)
            changes = ", ".join(differences(old, coil, self.floor.scenario.clock))
            if wanted := self._elsewhere(status, coil, row):
                yield from self._move(status, wanted)
            elif changes:
                yield from track.revise(status, coil, self.event.at)
            if changes:
                self.found.append(Difference(row.name, "updated", changes))
        except Unusable as reason:
            self.remarks.append(f"{reason}, so its row is left out")

    def _merged(self, status: CoilStatus, row: Coil) -> Coil:
        """A release that has passed says nothing new."""
        passed = max(row.release, status.coil.release) <= self.event.at
        columns = [name for name in self.event.columns if name != "release" or not passed]
        return with_columns(status.coil, row, columns)

    def _elsewhere(self, status: CoilStatus, coil: Coil, row: Coil) -> Coil | None:
        """The coil as it should wait, if the floor has it in another place."""
        columns, line, gone = (
            self.event.columns,
            self.floor.lines.get(_running_on(row)),
            status.phase is Phase.GONE,
        )
        if row.next_stage and row.next_stage not in self.floor.site.stage_index:
            raise Unusable(f"{row.name}, next_stage: there is no stage {quoted(row.next_stage)}")
        stage = (
            status.stage
            if status.steps
            else self.floor.site.stage_of(status.last_line or [*self.floor.lines][-1])
        )
        stage = line.stage if line else stage_of(self.track, row) if "next_stage" in columns else stage
        wanted = self.track.at_stage(coil, stage, row.last_line if row.last_line in self.floor.lines else "")
        if not wanted and not line:
            raise Unusable(f"{row.name}, route: it skips every stage that is left")
        if not wanted or gone or status.cancelled is not None or stage_of(self.track, wanted) != status.stage:
            return wanted if not line or gone or status.stage != stage else None
        if status.phase is Phase.RUNNING:
            return wanted if RUNNING_ON in columns and not _running_on(row) else None
        return wanted if wanted.last_line and wanted.last_line != status.last_line else None

    def _move(self, status: CoilStatus, wanted: Coil) -> Facts:
        track, at, stage = self.track, self.event.at, stage_of(self.track, wanted)
        if cause := track.obstacle(wanted):
            raise Unusable(f"{wanted.name}, {cause}")
        was, gone = self._where(status), status.phase is Phase.GONE
        onward = bool(status.steps) and status.stage < stage
        if not gone and (status.stage != stage or status.phase is Phase.RUNNING):
            self._note_unreported(status)
        if status.phase is Phase.RUNNING and onward:
            yield from progress.finish(track, status, at)
            if status.steps and status.stage == stage and not wanted.last_line:
                wanted = track.at_stage(wanted, stage, status.last_line) or wanted
        stays = not gone and not onward and status.stage == stage
        rested = at + self.floor.site.stages[stage].wait if onward else status.rested if stays else at
        yield from track.place(wanted, at, rested, reopened=True)
        self.found.append(
            Difference(wanted.name, "added" if gone else "moved", f"{self._where(status)}, was {was}")
        )

    def _load(self, status: CoilStatus, name: str) -> Facts:
        line, coil = self.floor.lines.get(name), status.coil.name
        if not line:
            self.remarks.append(f"{coil} runs on the unknown line {quoted(name)}")
        elif status.phase is not Phase.RUNNING or self.floor.load_of(status)[0] is not line:
            was = self._where(status)
            self._note_unreported(status)
            yield from progress.start(self.track, status, line, self.event)
            self.found.append(Difference(coil, "moved", f"{self._where(status)}, was {was}"))

    def _note_unreported(self, status: CoilStatus) -> None:
        self.unreported.setdefault(status.coil.name, self.floor.site.stages[status.stage].name)

    def _where(self, status: CoilStatus) -> str:
        if status.phase is Phase.GONE:
            return self.track.fate(status)
        if status.phase is Phase.RUNNING:
            return f"on {self.floor.load_of(status)[0].line.name}"
        return f"in front of {self.floor.site.stages[status.stage].name}"


def _running_on(row: Coil) -> str:
    line = row.attributes.get(RUNNING_ON, "")
    return line if isinstance(line, str) else f"{line:g}"


def _plain(row: Coil) -> Coil:
    if RUNNING_ON not in row.attributes:
        return row
    return replace(
        row, attributes={name: each for name, each in row.attributes.items() if name != RUNNING_ON}
    )
