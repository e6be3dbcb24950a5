"""The tables of lines, calendars, warehouses and quotas."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from coilflow.model.coils import GRAM
from coilflow.model.energy import TimeSeries
from coilflow.model.long_term import Target as Quota
from coilflow.model.situation import Situation
from coilflow.planners.search import tables
from coilflow.planners.search.coil_table import CoilTable
from coilflow.planners.search.request import Caution, Goal, Stay
from coilflow.planners.search.stock import day_ending
from coilflow.planners.search.tables import CLOSE, NEVER, NONE, Table


class LineTables:
    def __init__(self, table: CoilTable, caution: Caution) -> None:
        situation, lines = table.situation, table.catalogue.lines
        self.lines, self.openings = np.zeros(len(lines), tables.LINE), np.zeros(len(lines), tables.OPERATION)
        self.closed = np.zeros((len(table.products), len(lines), 2), int)
        self.feeds = np.array([[line.may_feed(other.name) for other in lines] for line in lines])
        samples = [table.entries[index].coil for index in np.unique(table.product, return_index=True)[1]]
        spans, free = list[tuple[float, float]](), list[float]()
        for number, line in enumerate(lines):
            row, known, terms = self.lines[number], situation.lines[line.name], line.terms
            for name, value in zip(terms._fields, terms, strict=True):
                if isinstance(value, list):
                    row[name][: len(value)] = value
                else:
                    row[name] = value
            row.stage, row.batch, row.draws = (
                table.catalogue.stage_of[number],
                bool(line.batch),
                bool(line.energy),
            )
            row.setup_mw, row.exposure = (
                line.setup_mw,
                caution.starving * terms.stop_cost * (caution.buffer > 0),
            )
            row.down_from = len(spans)
            spans += known.calendar.after(min(known.state.end, situation.now))
            row.down_to, row.base_from = len(spans), len(free)
            row.hood_from, row.hood_to = (
                len(free) + len(known.free),
                len(free) + len(known.free) + len(known.hoods),
            )
            free += [*known.free, *known.hoods]
            for product, sample in enumerate(samples if line.product_stops or line.unstaffed else ()):
                closed = line.closed_to(sample)
                self.closed[product, number] = len(spans), len(spans) + len(closed)
                spans += closed
            opening, state = self.openings[number], known.state
            opening.end, opening.begun, opening.first_runs = state.end, state.begun, state.first_runs
            opening.levels[: len(state.levels)] = 0.0 if line.batch else state.levels
            opening.row, opening.kind, opening.line = table.last_rows[number], NONE, number
            opening.fresh_rolls = state.fresh_rolls
            opening.at_hand = (situation.scenario.site.transport.trip + CLOSE) * known.at_hand
            if line.batch:
                opening.end, opening.begun = 0.0, False
        self.stays = _stays(situation)
        self.spans, self.free = np.array(spans, tables.SPAN), np.array(free, float)


def tariff_table(prices: TimeSeries) -> Table:
    rows = np.zeros(len(prices.times), tables.TARIFF)
    rows["time"], rows["price"] = prices.times, prices.values
    rows["area"][1:] = np.cumsum(np.diff(rows["time"]) * rows["price"][:-1])
    return rows


def _stays(situation: Situation) -> Table:
    """All that lies in a warehouse, or is bound for one, before a plan moves anything. A row is a `Stay`."""
    if not any(stage.stock.max_t < NEVER or stage.stock.min_t for stage in situation.scenario.site.stages):
        return np.zeros((0, len(Stay._fields)))
    stays = [
        (each.steps[0].stage, each.coil.weight, each.arrives, NEVER, each.delivered)
        for each in situation.coils
    ]
    ended: dict[str, float] = {}
    for coil, work in sorted(situation.underway, key=lambda pair: pair[1].start):
        arrives = max(situation.now, ended.get(coil.name, coil.release))
        if work.start > arrives:
            stage = situation.scenario.site.stage_of(work.line)
            stays.append(Stay(stage, coil.weight, arrives, work.start, coil.name in ended))
        ended[coil.name] = work.end
    return np.fromiter(chain.from_iterable(stays), float).reshape(-1, len(Stay._fields))


def stage_tables(table: CoilTable, goal: Goal, tasks: Table, stays: Table) -> tuple[Table, Table]:
    """`Shop.stages` and `Limits.opening`. A limit that no plan could reach is left out."""
    site, now = table.catalogue.site, table.situation.now
    stages, parts, used = np.zeros(len(site.stages), tables.STAGE), [], 0
    stages["line_from"], stages["line_to"] = table.first_lines, [*table.first_lines[1:], len(site.lines)]
    stays = np.concatenate([stays, np.reshape(goal.stays, (-1, stays.shape[1]))])
    for index, (stage, row) in enumerate(zip(site.stages, stages, strict=True)):
        moves = _moves(stays[stays[:, 0] == index], now)
        coming, going = tasks["delivers"][tasks["onward"] == index], tasks["weight"][tasks["stage"] == index]
        could_overflow = len(coming) and moves["level"].max() + coming.sum() > stage.stock.room + GRAM
        # A warehouse that opens below its minimum is kept from falling further.
        floor = min(stage.stock.min_t - stage.stock.other_t, moves["level"][0])
        kept = goal.floors_from is not None and index >= goal.floors_from
        could_drain = kept and floor > GRAM and moves["level"].min() - going.sum() < floor - GRAM
        row.room, row.floor = (
            stage.stock.room if could_overflow else np.inf,
            floor if could_drain else -np.inf,
        )
        row.limited, row.move_from, row.moves = could_overflow or could_drain, used, len(moves)
        parts += [moves, np.zeros(len(coming) + len(going), tables.STOCK_MOVE)]
        used += len(moves) + len(coming) + len(going)
    return stages, np.concatenate(parts, dtype=tables.STOCK_MOVE)


def _moves(stays: Table, now: float) -> Table:
    """The first row is the level at `now`, and holds for all earlier times."""
    left = stays[stays[:, 3] < NEVER]
    times, tonnes = np.append(stays[:, 2], left[:, 3]), np.append(stays[:, 1], -left[:, 1])
    delivered = np.append(stays[:, 4], np.zeros(len(left)))
    later = np.flatnonzero(times > now)
    later = later[np.lexsort((tonnes[later], times[later]))]
    moves = np.zeros(len(later) + 1, tables.STOCK_MOVE)
    moves["time"], moves["delivered"] = np.append(-np.inf, times[later]), np.append(0, delivered[later])
    moves["level"] = np.cumsum(np.append(tonnes[times <= now].sum(), tonnes[later]))
    return moves


def band_tables(table: CoilTable, quotas: Sequence[Quota]) -> tuple[Table, Table]:
    """A band for each quota, less what is underway, in order of day; and by group, which coils count."""
    situation, site = table.situation, table.catalogue.site
    tolerance, bands = situation.scenario.planning.mid.tolerance, np.zeros(len(quotas), tables.BAND)
    groups: dict[object, Quota] = {}
    for band, quota in zip(bands, sorted(quotas, key=lambda quota: quota.day), strict=True):
        made = sum(
            coil.weight
            for coil, work in situation.underway
            if site.lines[work.line].stage == quota.stage and quota.line in ("", work.line)
            if quota.counts(coil) and day_ending(work.end) == quota.day - 1
        )
        key = quota.product, quota.attribute, quota.values
        groups.setdefault(key, quota)
        band.stage, band.day, band.group = (
            site.stage_index[quota.stage],
            quota.day - 1,
            list(groups).index(key),
        )
        band.line = table.catalogue.number[quota.line] if quota.line else NONE
        band.low, band.high = (max(0.0, (1 + side * tolerance) * quota.tonnes - made) for side in (-1, 1))
        if situation.scenario.planning.mid.shortfall_cost is not None:  # which is paid from the target down
            band.low = max(0.0, quota.tonnes - made)
    counted = [[quota.counts(each.coil) for each in table.entries] for quota in groups.values()]
    return bands, np.array(counted, bool).reshape(len(groups), len(table.entries))
