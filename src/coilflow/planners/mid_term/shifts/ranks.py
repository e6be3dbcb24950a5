"""The objectives. Each is to be made as small as it can be."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from coilflow.model.clock import DAY
from coilflow.model.mid_term import RANKS
from coilflow.model.scenario import Scenario
from coilflow.planners.mid_term.shifts.bands import Band, aim
from coilflow.planners.mid_term.shifts.campaigns import campaigns, stops
from coilflow.planners.mid_term.shifts.lots import Lot
from coilflow.planners.mid_term.shifts.options import Option
from coilflow.planners.mid_term.shifts.shop import Job, Shop
from coilflow.planners.mid_term.shifts.window import CLOSE
from coilflow.planners.program import Column, Sum
from coilflow.planners.ranks import Rank

_MOVE_HOURS = 4.0  # moving a tonne costs as much as so many hours of its lateness


class Miss(NamedTuple):
    band: Band
    side: int
    column: Column
    row: int
    beyond: Sum  # tonnes outside the whole tolerance


def rank_names(scenario: Scenario) -> tuple[str, ...]:
    settings = scenario.planning.mid
    first = settings.first or ("quotas" if scenario.targets else "due_dates")
    return tuple(dict.fromkeys(settings.ranks or (first, *RANKS)))


class Ranks:
    def __init__(self, shop: Shop, bands: Sequence[Band], steady: bool) -> None:
        """`steady`: there is a start plan."""
        self._shop, scenario = shop, shop.situation.scenario
        self._steady, self.late, self.misses = steady, dict[Lot, Column](), list[Miss]()
        self._late_price = scenario.lateness_cost or 1.0
        self.move_price = _MOVE_HOURS * self._late_price
        opening = campaigns(shop)
        opening.add(stops(shop, steady))
        shop.limit_lines()
        work = [
            (c, job.visit.tonnes, len(job.lot.coils) * o.end)
            for job in shop.jobs
            for c, o in job.options.items()
        ]
        ranks = [
            Rank("due_dates", self._lateness(), self._late_price),
            Rank("quotas", self._misses(bands), 1.0),
            Rank("priorities", self._forced(), 1.0),
            Rank("stocks", self._low_stocks(), 1.0),
            Rank("changes", self._changes(opening) if steady else Sum(), self.move_price),
            Rank("throughput", Sum([(column, -tonnes) for column, tonnes, _ in work]), 1.0, -1),
            Rank("completion", Sum([(column, ends) for column, _, ends in work]), 1 + shop.window.end / 10),
            Rank("campaigns", opening, self.move_price),
        ]
        named = {rank.name: rank for rank in ranks if rank.total.terms}
        if steady and "changes" in rank_names(scenario):
            named.pop("campaigns", None)
        self.ordered = [named[name] for name in rank_names(scenario) if name in named]

    def _lateness(self) -> Sum:
        """Money. A lot of the start plan is late only by what is added to that plan's lateness."""
        shop, total = self._shop, Sum()
        for lot, way in shop.ways.items():
            if lot.coil.due == math.inf or not lot.free:
                continue
            ends = [self._finish(job) for job in way]
            due = max(lot.coil.due, *(end.at(shop.start) for end in ends)) if lot.known else lot.coil.due
            worst = [end.constant + max(0.0, *(hours for _, hours in end.terms)) for end in ends]
            if hours := [
                _beyond(end, due) for end, most in zip(ends, worst, strict=True) if most > due + CLOSE
            ]:
                self.late[lot] = shop.excess(*hours)
                weight = sum([each.coil.listed_weight for each in lot.coils]) * lot.coil.priority
                total.terms.append((self.late[lot], self._late_price * weight))
        return total

    def _finish(self, job: Job) -> Sum:
        """When the lot is finished at the soonest, given this job's option. A moved job ends mid-shift."""
        window, own = self._shop.window, min(job.visit.hours.values())
        tail = sum([visit.lead for visit in job.lot.visits[job.step :]]) - own
        if job.lot.known:  # each later stage has its queue
            tail += window.shift / 2 * (len(job.lot.visits) - job.step - 1)

        def end(option: Option) -> float:
            unplaced = job.lot.known and not option.stays
            return option.end + unplaced * (window.edges[option.shift + 1] - option.start) / 2

        after = max(window.end + own + job.lot.known * window.shift / 2, *map(end, job.options.values()))
        return Sum([(column, end(option) - after) for column, option in job.options.items()], after + tail)

    def _misses(self, bands: Sequence[Band]) -> Sum:
        shop, by_stage = self._shop, defaultdict(list)
        for job in shop.jobs:
            by_stage[job.visit.stage].append(job)
        for band in bands:
            entries = [
                (column, job.visit.tonnes, counts)
                for job in by_stage[band.stage]
                if (counts := band.quota.counts(job.visit.coil)) or band.quota.share is not None
                for column, option in job.options.items()
                if band.takes(option.line, option.end)
            ]
            for side in (-1, 1):
                near, far = (
                    _outside(band, side, width, entries)
                    for width in (aim(shop.situation), shop.situation.scenario.planning.mid.tolerance)
                )
                if near.constant + sum([weight for _, weight in near.terms if weight > 0]) > CLOSE:
                    self.misses.append(Miss(band, side, shop.excess(near), len(shop.program.rows) - 1, far))
                    if near.at(shop.start) > 0 and not shop.exact:
                        shop.margins[self.misses[-1].row] = band.play
        return Sum([(miss.column, 1.0) for miss in self.misses])

    def _forced(self) -> Sum:
        least, total = self._shop.situation.scenario.planning.mid.forced_priority, Sum()
        for job in self._shop.jobs if least is not None else ():
            if least is not None and job.lot.coil.priority >= least:
                total.add(Sum([(column, -1.0) for column in job.options], 1.0), job.visit.tonnes)
        return total

    def _low_stocks(self) -> Sum:
        """Tonnes below `min_t`, or below the start plan's level where that is lower."""
        shop, total = self._shop, Sum()
        for index, levels in shop.stocks.items():
            stock = shop.site.stages[index].stock
            for level in levels if stock.min_t > stock.other_t else ():
                short = Sum(constant=min(stock.min_t - stock.other_t, level.at(shop.start)))
                short.add(level, -1.0)
                total.terms.append((shop.excess(short), 1.0))
        return total

    def _changes(self, opening: Sum) -> Sum:
        """Money. What has more time to spare is cheaper to put off, and dearer to bring forward."""
        window, total = self._shop.window, Sum()
        total.add(opening)
        for lot, step, visit, options in self._shop.jobs:
            if not lot.known or not lot.free:
                continue
            was = window.starting(visit.placed.start) if visit.placed and step < lot.planned else window.count
            slack = lot.coil.due - window.end - sum([each.lead for each in lot.visits[step:]])
            urgent = 1 / (1 + max(0.0, slack) / (2 * DAY))
            prices = [
                self.move_price
                * visit.tonnes
                * (1 + abs(shift - was) * (urgent if shift > was else 1 - urgent))
                for shift in range(window.count + 1)
            ]
            left_out = prices[-1] * (was < window.count)
            total.constant += left_out
            total.terms += [(c, (0.0 if o.stays else prices[o.shift]) - left_out) for c, o in options.items()]
        return total


def _beyond(end: Sum, due: float) -> Sum:
    """Hours after `due`, by option, which relaxes less than the end itself would."""
    after = max(0.0, end.constant - due)
    return Sum([(column, max(0.0, end.constant + hours - due) - after) for column, hours in end.terms], after)


def _outside(band: Band, side: int, width: float, entries: Sequence[tuple[Column, float, bool]]) -> Sum:
    tonnes, share = band.edge(side, width)
    later = band.later if side < 0 or share else 0.0
    constant = side * (band.made - tonnes - share * band.whole_made) - later
    return Sum([(column, side * weight * (counts - share)) for column, weight, counts in entries], constant)
