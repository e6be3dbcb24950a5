"""The MILP. A binary lets an order in at the start of a shift; each pool of lines is a queue of work."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from coilflow.model.clock import DAY, INSTANT, day_of, next_multiple
from coilflow.model.long_term import Target
from coilflow.model.situation import Situation
from coilflow.planners.program import Column, Program, Sum, Terms
from coilflow.planners.ranks import Rank
from coilflow.planners.release.orders import Order, Part, mean_margin_per_t
from coilflow.planners.release.pools import Lines, Pools
from coilflow.planners.tuning import RELEASE, TIME_VALUE


class Entry(NamedTuple):
    """A way to let an order in."""

    order: Order
    at: float
    column: Column


def shift_edges(situation: Situation, until: float) -> list[float]:
    """From now on, until the first edge at or after `until`."""
    edges = [situation.now]
    while len(edges) < 2 or edges[-1] < until - INSTANT:
        edges.append(next_multiple(edges[-1], situation.scenario.planning.mid.shift))
    return edges


def arrival(part: Part, entry: float, step: int) -> float:
    """When the part is expected to start at a step, or with the step after its last to be finished."""
    return max(entry, part.ready) + part.way.leads[step] + RELEASE.wait_per_stage * step


class ReleaseModel:
    def __init__(
        self,
        situation: Situation,
        pools: Pools,
        committed: Sequence[Order],
        worth: Mapping[Order, float],
        latest: Mapping[Order, float],
        firm_until: float,
        quotas: Sequence[Target],
    ) -> None:
        """`worth` is what each candidate gains by entering within the plan. Only firm entries are whole."""
        self._situation, self._pools, self._committed = situation, pools, committed
        self._latest = latest
        self.program = Program()
        self.until = min(
            situation.now + max(RELEASE.ahead, 2 * (firm_until - situation.now)), situation.scenario.horizon
        )
        self._edges = shift_edges(situation, self.until)
        self._usual_margin = mean_margin_per_t([*committed, *worth])
        self.entries = {order: list(self._entries(order, firm_until)) for order in worth}
        for entries in self.entries.values():
            self.program.at_most([(entry.column, 1.0) for entry in entries], 1.0)
        ranks = [
            Rank("due_dates", self._lateness(), situation.scenario.lateness_cost or 1.0),
            Rank("quotas", self._shortfall(quotas), 1.0),
            Rank("contribution", self._forgone(worth), self._usual_margin, -1),
        ]
        self.ranks = [rank for rank in ranks if rank.total.terms]

    def _entries(self, order: Order, firm_until: float) -> Iterator[Entry]:
        """An order that must go in is not offered later shifts than it can afford."""
        latest = self._latest[order]
        least = min([part.way.leads[-1] for part in order.parts])
        offered = False
        for start, end in zip(self._edges, self._edges[1:], strict=False):
            at = max(start, order.ready)
            if at >= end:
                continue
            if (offered and at > latest) or (
                order.optional and at + least > self._situation.scenario.horizon
            ):
                return
            offered = True
            yield Entry(order, at, self.program.variable(at_most=1.0, whole=at < firm_until))

    def _lateness(self) -> Sum:
        """Money, for the hours that an order enters later than its date asks and than it could."""
        total = Sum()
        for order, entries in self.entries.items():
            if entries and (latest := self._latest[order]) < self._edges[-1]:
                hours = self._edges[-1] - max(latest, entries[0].at)
                left_out = (order.lateness_rate or order.tonnes) * hours
                total.add(Sum([(entry.column, -1.0) for entry in entries], 1.0), left_out)
        return total

    def _shortfall(self, quotas: Sequence[Target]) -> Sum:
        """Tonnes that reach a stage too late for the scenario's own targets up to a day."""
        total, wanted = Sum(), defaultdict[Target, float](float)
        for quota in sorted(quotas, key=lambda quota: quota.day):
            closes = quota.day * DAY
            if quota.share is not None or not self._situation.now < closes <= self.until + DAY:
                continue
            subject = Target(
                0, quota.stage, quota.line, quota.product, 0.0, quota.attribute, quota.value, quota.up_to
            )
            today = quota.day == day_of(self._situation.now + INSTANT)
            wanted[subject] += quota.tonnes * ((closes - self._situation.now) / DAY if today else 1.0)
            there = sum(
                self._reaching(order, self._situation.now, quota, closes) for order in self._committed
            )
            begins = closes - self._hours_for(quota)
            coming = [
                (entry.column, tonnes)
                for entries in self.entries.values()
                for entry in entries
                # An order's first chance counts even if the stage can no longer make all of the quota.
                if (
                    tonnes := self._reaching(
                        entry.order, entry.at, quota, begins if entry != entries[0] else closes
                    )
                )
            ]
            if coming and wanted[subject] > there:
                short = self.program.variable()
                self.program.at_least([(short, 1.0), *coming], wanted[subject] - there)
                total.terms.append((short, 1.0))
        return total

    def _hours_for(self, quota: Target) -> float:
        site = self._situation.scenario.site
        lines = site.stages[site.stage_index[quota.stage]].lines
        return quota.tonnes / self._pools.rate(
            (quota.line,) if quota.line else tuple(each.name for each in lines)
        )

    def _reaching(self, order: Order, entry: float, quota: Target, by: float) -> float:
        stage = self._situation.scenario.site.stage_index[quota.stage]
        return sum(
            part.tonnes
            for part in order.parts
            if quota.counts(part.coil)
            for index, step in enumerate(part.steps)
            if step.stage == stage and quota.line in ("", *step.lines)
            if arrival(part, entry, index) < by
        )

    def _forgone(self, worth: Mapping[Order, float]) -> Sum:
        """The negative of what the entries gain, less the price of the queues that they cause."""
        total = self._queues(max((gain / order.tonnes for order, gain in worth.items()), default=0.0))
        for order, entries in self.entries.items():
            margin = order.margin if order.margin > 0 else self._usual_margin * order.tonnes / 100
            for entry in entries:
                sooner = TIME_VALUE * margin * (self._edges[-1] - entry.at)
                total.terms.append((entry.column, -worth[order] - sooner))
        return total

    def _queues(self, best_gain_per_t: float) -> Sum:
        """A queue may exceed `free_queue` for a while. To leave it so at the plan's end never pays."""
        known, chosen, first_lead = self._arrivals()
        total, shift = Sum(), self._situation.scenario.planning.mid.shift
        dearest = 2 * (best_gain_per_t + self._usual_margin * TIME_VALUE * RELEASE.ahead)
        for pool in self._pools.all:
            if pool not in first_lead:
                continue
            edges = shift_edges(
                self._situation, min(self.until + first_lead[pool], self._situation.scenario.horizon)
            )
            last = max(period for each, period in chosen if each == pool)
            periods = min(len(edges) - 1, last + 1)
            free, before = RELEASE.free_queue * self._pools.rate(pool), Terms()
            for period in range(periods):
                queue, excess = self.program.variable(at_most=free), self.program.variable()
                arriving = [(column, -tonnes) for column, tonnes in chosen[pool, period]]
                over = known[pool, period] - self._pools.capacity(pool, edges[period], edges[period + 1])
                self.program.at_least([(queue, 1.0), (excess, 1.0), *before, *arriving], over)
                before = [(queue, -1.0), (excess, -1.0)]
                price = dearest if period + 1 == periods else RELEASE.queue_cost * self._usual_margin * shift
                total.terms.append((excess, price))
        return total

    def _arrivals(
        self,
    ) -> tuple[Mapping[tuple[Lines, int], float], Mapping[tuple[Lines, int], Terms], Mapping[Lines, float]]:
        """By pool and shift: the work that is committed, and that of each entry. By pool, the least lead."""
        now, shift = self._situation.now, self._situation.scenario.planning.mid.shift
        first = math.floor((now + INSTANT) / shift)
        known: dict[tuple[Lines, int], float] = defaultdict(float)
        chosen: dict[tuple[Lines, int], Terms] = defaultdict(list)
        first_lead: dict[Lines, float] = {}
        for part in (part for order in self._committed for part in order.parts):
            for pool, step, tonnes in self._pools.loads(part):
                known[pool, int((arrival(part, now, step) + INSTANT) // shift) - first] += tonnes
        for order, entries in self.entries.items():
            for part in order.parts if entries else ():
                for pool, step, tonnes in self._pools.loads(part):
                    lead = arrival(part, part.ready, step) - part.ready
                    first_lead[pool] = min(lead, first_lead.get(pool, lead))
                    for entry in entries:
                        period = int((arrival(part, entry.at, step) + INSTANT) // shift) - first
                        chosen[pool, period].append((entry.column, tonnes))
        return known, chosen, first_lead
