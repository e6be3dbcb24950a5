"""A floor as plain records, from which the same floor can be made again."""

import heapq
from dataclasses import dataclass, replace
from typing import NamedTuple

from coilflow.model.calendars import Span
from coilflow.model.coils import Coil
from coilflow.model.events import Maintenance
from coilflow.model.floor.accounts import Accounts, SavedAccounts
from coilflow.model.floor.agenda import Agenda
from coilflow.model.floor.coil_status import CoilStatus, Phase
from coilflow.model.floor.facts import Slot
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.line_status import LineStatus, Load
from coilflow.model.floor.warehouse import urgency
from coilflow.model.routes import Route
from coilflow.model.scenario import Scenario
from coilflow.model.step import AS_NEEDED, LineState


class SavedCoil(NamedTuple):
    coil: Coil
    steps: Route
    last_line: str
    phase: str
    done: Route
    arrived: float
    rested: float
    latest_start: float
    turn: int
    cancelled: float | None
    known: float = 0.0


class SavedLoad(NamedTuple):
    coils: tuple[str, ...]
    arrives: float
    setup_from: float
    hours: float
    start: float
    end: float
    batch: str
    rolls: int = AS_NEEDED


class SavedCounts(NamedTuple):
    """What a `LineState` passes on to the next coil."""

    end: float
    levels: tuple[float, ...]
    first_runs: int
    begun: bool
    rolls: int
    fresh_rolls: bool = False


class SavedChange(NamedTuple):
    last: Coil | None
    counts: SavedCounts


class SavedStop(NamedTuple):
    cause: str
    until: float | None


class SavedLine(NamedTuple):
    last: Coil | None
    running: tuple[SavedLoad, ...]
    queue: tuple[SavedLoad, ...]
    stops: tuple[SavedStop, ...]
    stopped_since: float
    free_at: float
    prices: tuple[float, ...]
    counts: SavedCounts | None = None  # None, like `timed_at`, in a state saved before lines had rolls
    timed_at: float | None = None
    outages: tuple[Span, ...] = ()
    setup_from: float = 0.0
    before_change: SavedChange | None = None
    speed: float = 1.0
    slow_since: float = 0.0


class SavedPlace(NamedTuple):
    coil: str
    line: str
    before: str


class SavedStage(NamedTuple):
    tonnes: float
    inbound: float
    ahead: tuple[str, ...]
    slots: tuple[Slot, ...]
    published: tuple[SavedPlace, ...]
    foreseen: float
    upset: bool


@dataclass(frozen=True, slots=True)
class FloorState:
    now: float
    horizon: float
    maintenance: tuple[Maintenance, ...]
    coils: tuple[SavedCoil, ...]
    lines: tuple[SavedLine, ...]
    stages: tuple[SavedStage, ...]
    orders: tuple[Coil, ...]
    cancelled: tuple[str, ...]
    held: tuple[str, ...]
    vehicles: tuple[float, ...]
    heaviest_load: float
    repairs: int
    repair_hours: float
    accounts: SavedAccounts | None = None
    deferred: tuple[str, ...] = ()


def state_of(floor: Floor) -> FloorState:
    stages = (
        SavedStage(
            warehouse.tonnes,
            warehouse.inbound,
            tuple(warehouse.ahead),
            tuple(agenda.slots.values()),
            tuple(SavedPlace(coil, *place) for coil, place in agenda.published.items()),
            agenda.foreseen,
            agenda.upset,
        )
        for warehouse, agenda in zip(floor.warehouses, floor.agendas, strict=True)
    )
    return FloorState(
        floor.now,
        floor.scenario.horizon,
        tuple(event for event in floor.scenario.events if isinstance(event, Maintenance)),
        tuple(map(_saved_coil, floor.coils.values())),
        tuple(map(_saved_line, floor.lines.values())),
        tuple(stages),
        tuple(floor.orders.values()),
        tuple(sorted(floor.cancelled)),
        tuple(sorted(floor.held)),
        tuple(floor.vehicles.values()),
        floor.heaviest_load,
        *floor.repairs,
        floor.accounts.saved(floor.coils, floor.orders),
        tuple(sorted(floor.deferred)),
    )


def floor_from(scenario: Scenario, state: FloorState) -> Floor:
    """The scenario gives the site and the settings. Its coils and events are not read."""
    floor = Floor(replace(scenario, coils=(), events=state.maintenance, horizon=state.horizon))
    vars(floor.scenario)["routes"] = scenario.routes  # what it has worked out is costly, and still true
    floor.now, floor.heaviest_load = state.now, state.heaviest_load
    floor.orders = {coil.order: coil for coil in state.orders}
    floor.cancelled, floor.held = set(state.cancelled), set(state.held)
    floor.deferred = set(state.deferred)
    floor.vehicles = dict(zip(floor.vehicles, state.vehicles, strict=True))
    floor.repairs = (state.repairs, state.repair_hours)
    floor.accounts = Accounts(state.accounts)
    for coil in state.coils:
        _restore_coil(floor, coil)
    for line, saved in zip(floor.lines.values(), state.lines, strict=True):
        _restore_line(floor, line, saved)
    for warehouse, agenda, stage in zip(floor.warehouses, floor.agendas, state.stages, strict=True):
        warehouse.tonnes, warehouse.inbound = stage.tonnes, stage.inbound
        warehouse.ahead = {name: floor.coils[name] for name in stage.ahead}
        for waiting in warehouse.waiting.values():
            waiting.sort(key=urgency)
        _restore_agenda(agenda, stage)
    return floor


def _saved_coil(s: CoilStatus) -> SavedCoil:
    rest = (s.arrived, s.rested, s.latest_start, s.turn, s.cancelled, s.known)
    return SavedCoil(s.coil, s.steps, s.last_line, s.phase.name, tuple(s.done), *rest)


def _saved_line(line: LineStatus) -> SavedLine:
    before = line.before_change
    return SavedLine(
        line.last,
        tuple(map(_saved_load, line.running)),
        tuple(map(_saved_load, line.queue)),
        tuple(SavedStop(*stop) for stop in line.stops.items()),
        line.stopped_since,
        line.free_at,
        tuple(line.prices),
        _saved_counts(line.state),
        line.timed_at,
        line.outages,
        line.setup_from,
        SavedChange(before.last, _saved_counts(before)) if before else None,
        line.speed,
        line.slow_since,
    )


def _saved_counts(state: LineState) -> SavedCounts:
    levels = tuple(state.levels)
    return SavedCounts(state.end, levels, state.first_runs, state.begun, state.rolls, state.fresh_rolls)


def _counted(last: Coil | None, counts: SavedCounts) -> LineState:
    return replace(LineState(last), **{**counts._asdict(), "levels": [*counts.levels]})


def _saved_load(load: Load) -> SavedLoad:
    names, times = tuple(coil.name for coil in load.entering), (load.hours, load.start, load.end)
    return SavedLoad(names, load.arrives, load.setup_from, *times, load.batch, load.rolls)


def _restore_coil(floor: Floor, saved: SavedCoil) -> None:
    name, phase = saved.coil.name, Phase[saved.phase]
    status = floor.coils[name] = CoilStatus(**{**saved._asdict(), "phase": phase, "done": list(saved.done)})
    if phase is not Phase.GONE:
        floor.open[name] = status
    if phase is Phase.EXPECTED:
        heapq.heappush(floor.releases, (saved.coil.release, name))
    elif phase is Phase.WAITING:
        for line in status.steps[0].lines:
            floor.warehouses[status.stage].waiting[line].append(status)


def _restore_line(floor: Floor, line: LineStatus, saved: SavedLine) -> None:
    line.running, line.queue = (
        [Load([floor.coils[name] for name in load.coils], *load[1:]) for load in loads]
        for loads in (saved.running, saved.queue)
    )
    line.state = _restored_state(line, saved, floor.now)
    line.before_change = _counted(*saved.before_change) if saved.before_change else None
    for load in line.running:
        load.after = line.state
    line.stops, line.stopped_since, line.setup_from = dict(saved.stops), saved.stopped_since, saved.setup_from
    line.speed = saved.speed
    line.slow_since = saved.slow_since
    line.prices.extend(saved.prices)
    line.set_calendar(line.planned, saved.outages)
    line.retime(floor.now if saved.timed_at is None else saved.timed_at)


def _restored_state(line: LineStatus, saved: SavedLine, now: float) -> LineState:
    state = LineState.opening(saved.last, line.line.counters)
    if saved.counts:
        return _counted(saved.last, saved.counts)
    return replace(state, end=saved.queue[0].setup_from if saved.queue else min(saved.free_at, now))


def _restore_agenda(agenda: Agenda, saved: SavedStage) -> None:
    agenda.fill(saved.slots)
    agenda.published = {coil: (line, before) for coil, line, before in saved.published}
    agenda.foreseen, agenda.upset = saved.foreseen, saved.upset
