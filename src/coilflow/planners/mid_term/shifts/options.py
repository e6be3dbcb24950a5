"""The lines and shifts that are open to each visit. On a large site they lie around the start plan."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from coilflow.model.clock import DAY
from coilflow.model.situation import Situation
from coilflow.model.step import open_from
from coilflow.planners.mid_term.shifts.bands import Band, aim
from coilflow.planners.mid_term.shifts.lots import Lot, Visit
from coilflow.planners.mid_term.shifts.window import Window

_FEW_VISITS = 100  # up to so many, everything is open
_SPARE = 1.3  # hours of candidates per hour of a line
_CHOICE = 3  # tonnes that are freed for each one that has to move
_ALWAYS_FREE = 12  # the most urgent lots
_SLACK_PER_HOUR = 6.0

Stop = tuple[Lot, int, Visit]


class Option(NamedTuple):
    line: str
    shift: int  # in which it starts
    start: float
    handed: float  # when the first coil is done
    end: float
    stays: bool  # as in the start plan


class Neighbourhood:
    """Sets each lot's `depth` and `free`."""

    def __init__(
        self, situation: Situation, window: Window, lots: Sequence[Lot], bands: Sequence[Band], steady: bool
    ) -> None:
        """`steady`: keeping to the start plan ranks above throughput."""
        self._situation, self._window = situation, window
        self.whole = sum(lot.reachable(window) for lot in lots) <= _FEW_VISITS
        forced = situation.scenario.planning.mid.forced_priority
        for lot in lots:
            if self.whole or (forced is not None and lot.coil.priority >= forced):
                lot.depth, lot.free = lot.reachable(window), True
        self._fill_lines([lot for lot in lots if not (steady and lot.known)])
        by_urgency = sorted((lot for lot in lots if lot.planned), key=_urgency)
        newcomers = sum(lot.free for lot in lots)
        for lot in (*by_urgency[:_ALWAYS_FREE], *by_urgency[::-1][: _CHOICE * newcomers]):
            lot.free = True
        visits = defaultdict(list)
        for lot in lots:
            for index, visit in enumerate(lot.visits[: lot.reachable(window)]):
                visits[visit.stage].append((lot, index, visit))
        for band in bands:
            self._free_for(band, visits[band.stage])

    def options(self, lot: Lot, index: int) -> Iterator[Option]:
        visit, window = lot.visits[index], self._window
        placed = visit.placed if index < lot.planned else None
        own = window.starting(placed.start) if placed else -1
        if placed:
            yield Option(placed.line, own, placed.start, placed.handed, placed.end, True)
        for line in visit.hours if lot.free else ():
            for shift in range(window.starting(visit.earliest), window.count):
                if placed and (line, shift) == (placed.line, own):
                    continue
                near = not placed or line == placed.line or shift == own
                if (near or self.whole) and (option := self._option(lot, visit, line, shift)):
                    yield option

    def _option(self, lot: Lot, visit: Visit, name: str, shift: int) -> Option | None:
        """As early in the shift as it could be."""
        line, state = self._situation.scenario.site.lines[name], self._situation.lines[name]
        ready = max(self._window.edges[shift], visit.earliest, min(state.free))
        start = open_from(state.calendar.spans, line.closed_to(visit.coil), ready)
        if self._window.starting(start) != shift:
            return None
        handed = state.calendar.finish(start, visit.hours[name])
        end = handed if line.batch else state.calendar.finish(start, visit.hours[name] * len(lot.coils))
        return Option(name, shift, start, handed, end, False)

    def _fill_lines(self, lots: Sequence[Lot]) -> None:
        """The most urgent lots, until their lines have more than they can take."""
        lines, window = self._situation.scenario.site.lines, self._window
        load: dict[str, float] = defaultdict(float)
        for lot in sorted(lots, key=_urgency):
            for index, visit in enumerate(lot.visits[: lot.reachable(window)]):
                name = min(visit.hours, key=load.__getitem__)
                if load[name] > _SPARE * (window.end - window.edges[0]):
                    break
                at_once = batch.max_coils * batch.bases if (batch := lines[name].batch) else 1
                load[name] += visit.hours[name] * len(lot.coils) / at_once
                lot.depth, lot.free = max(lot.depth, index + 1), True

    def _free_for(self, band: Band, visits: Sequence[Stop]) -> None:
        """Frees the lots that could bring the start plan into the band: those nearest to the day's end."""
        quota, closes = band.quota, band.quota.day * DAY
        kinds: dict[tuple[bool, bool], list[Stop]] = defaultdict(list)  # by: in the day, and counted
        for lot, index, visit in visits:
            placed = visit.placed if index < lot.planned else None
            inside = bool(placed and band.takes(placed.line, placed.end))
            if inside or (
                quota.line in ("", *visit.hours) and visit.earliest + min(visit.hours.values()) < closes
            ):
                kinds[inside, quota.counts(visit.coil)].append((lot, index, visit))
        own, others = (sum([visit.tonnes for *_, visit in kinds[True, counted]]) for counted in (True, False))
        made, whole = band.made + own, band.whole_made + own + others
        (low, least), (high, most) = (band.edge(side, aim(self._situation)) for side in (-1, 1))
        short, over = low + least * whole - made - band.later, made - high - most * whole
        if max(short, over) <= 0:
            return
        # What comes in needs a place that something else leaves, and the other way round.
        for (inside, counted), stops in kinds.items():
            wanted = _CHOICE * max(short, over) + _CHOICE * 2 * band.play
            if (inside == counted) == (short > 0):
                continue
            for lot, index, visit in sorted(stops, key=lambda stop: _nearness(stop, closes, inside)):
                if wanted > 0:
                    wanted -= visit.tonnes
                    lot.depth, lot.free = max(lot.depth, index + 1), True


def _nearness(stop: Stop, closes: float, leaves: bool) -> float:
    """Hours from the day's end. What has time to spare leaves sooner, and comes in later."""
    lot, index, visit = stop
    away = abs(visit.placed.end - closes) if visit.placed else DAY * (1 + index - lot.planned)
    slack = min(_urgency(lot)[0] - closes, 30 * DAY) / _SLACK_PER_HOUR
    return away - slack if leaves else away + slack


def _urgency(lot: Lot) -> tuple[float, float]:
    return lot.coil.due - sum([visit.lead for visit in lot.visits]), lot.visits[0].earliest
