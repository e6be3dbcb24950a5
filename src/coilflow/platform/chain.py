"""What the long and the mid term have decided, and what they hand down. It can be pickled."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from coilflow.model.clock import DAY, INSTANT, day_of
from coilflow.model.findings import Finding, warning
from coilflow.model.long_term import LinePrice, Past, ShadowPrices, Target
from coilflow.model.mid_term import LeftOut, MidSolve, MidTarget
from coilflow.model.schedule import Operation
from coilflow.model.situation import Situation
from coilflow.planners.release.orders import Order, OrderBook, by_line
from coilflow.planners.search.request import Aim, Steering
from coilflow.platform.own_targets import aims_of

if TYPE_CHECKING:
    from coilflow.planners.mid_term.shifts import ShiftPlan


@dataclass
class Chain:
    # From the flow model:
    quotas: dict[int, list[Target]] = field(default_factory=dict)  # by day, as last planned before it began
    prices: ShadowPrices = field(default_factory=dict)
    hour_prices: dict[str, float] | None = None  # by line
    # From the release:
    let_in: dict[str, float] = field(default_factory=dict)  # by open order, the end of its last window
    deferred: frozenset[str] = frozenset()
    # From the shift plan:
    aims: tuple[Aim, ...] = ()
    # The record:
    findings: list[Finding] = field(default_factory=list)
    line_prices: list[LinePrice] = field(default_factory=list)
    mid_targets: list[MidTarget] = field(default_factory=list)
    solves: list[MidSolve] = field(default_factory=list)
    _rest_of_today: Sequence[Target] = ()
    _book: OrderBook = field(default_factory=OrderBook)

    @property
    def targets(self) -> tuple[Target, ...]:
        return tuple(target for day in sorted(self.quotas) for target in self.quotas[day])

    @property
    def steering(self) -> Steering:
        hour_prices = self.hour_prices or {}
        return Steering(aims=self.aims, prices=self.prices, hour_prices=hour_prices, finish_by=self.let_in)

    def since(self, day: int) -> "Chain":
        """A copy without its record."""
        quotas = {each: rows for each, rows in self.quotas.items() if each >= day}
        return replace(self, quotas=quotas, findings=[], line_prices=[], mid_targets=[], solves=[])

    def plan_long(self, situation: Situation, standing: Sequence[Operation], past: Past | None) -> None:
        scenario, today = situation.scenario, day_of(situation.now + INSTANT)
        targets: Iterable[Target] = scenario.targets
        if targets:
            share = today - situation.now / DAY
            self._rest_of_today = [replace(t, tonnes=t.tonnes * share) for t in targets if t.day == today]
        else:
            from coilflow.planners.long_term import plan_flow

            plan = plan_flow(
                situation,
                past=past,
                standing=standing,
                firm_until=today * DAY,
                in_a_run=True,
                explained=not self.quotas,
            )
            targets = plan.targets
            self.prices = plan.prices
            self.hour_prices = dict(plan.hour_prices)
            self.line_prices += [LinePrice(today, *each) for each in plan.hour_prices.items()]
            self.findings += plan.findings
        days = defaultdict(list)
        for target in targets:
            days[target.day].append(target)
        begun = situation.now > (today - 1) * DAY + INSTANT and today in self.quotas
        kept = {day: rows for day, rows in self.quotas.items() if day < today + begun}
        self.quotas = kept | {day: rows for day, rows in days.items() if day >= today + begun}

    def defer_by_price(self, situation: Situation) -> None:
        """Without a mid term: keeps out the optional orders whose hours are worth more to others."""
        from coilflow.planners.release.plan import gain_of

        site = situation.scenario.site
        prices = by_line(site, self.hour_prices or {})
        optional = (each for each in self._book.orders(situation) if each.optional)
        self.deferred = frozenset(
            each.name for each in optional if gain_of(situation, each) < each.price_of_hours(prices, site)
        )

    def plan_release(self, situation: Situation, firm_until: float, past: Past | None) -> None:
        """Where every order must be made, none is kept out: it would only leave the lines less choice."""
        from coilflow.planners.release.plan import plan_release, windows

        orders = self._book.orders(situation)
        is_choosing = any(each.optional and each.name not in self.let_in for each in orders)
        own_targets = self.targets if situation.scenario.targets else ()
        self.let_in = {each.name: self.let_in[each.name] for each in orders if each.name in self.let_in}
        self.deferred = frozenset()
        if not orders or (own_targets and not is_choosing):
            return
        firm = self.let_in if is_choosing else ()
        plan = plan_release(situation, orders, firm, firm_until, self.hour_prices, own_targets, past)
        if not plan:
            place = f"release of {situation.scenario.clock.label(situation.now)}"
            self.findings.append(warning(place, "the solver found no plan", "Every order is let in."))
            return
        begun = (each for each in orders if each.name in situation.begun and each.name not in self.let_in)
        for order, entry in (dict.fromkeys(begun, situation.now) | dict(plan.entries)).items():
            own = list(windows(situation, order, entry))
            self.let_in.setdefault(order.name, max(each.end for each in own))
            self.mid_targets += () if own_targets else own
        if is_choosing:
            self.deferred = frozenset(each.name for each in orders if each.name not in self.let_in)
        if plan.record.integer_variables:
            self.solves.append(plan.record if is_choosing else replace(plan.record, orders_deferred=0))

    def plan_shifts(
        self, situation: Situation, standing: Sequence[Operation], past: Past | None
    ) -> "ShiftPlan":
        """For the scenario's own targets. Without a `past`, today's count from now on."""
        from coilflow.planners.mid_term.shifts import plan_shifts

        today = day_of(situation.now + INSTANT)
        quotas = [each for each in self.targets if each.day >= today + (past is None)]
        quotas += self._rest_of_today if past is None else ()
        plan = plan_shifts(situation, quotas, standing, past=past)
        self.aims = tuple(aims_of(plan, situation))
        self.mid_targets += plan.targets
        self.solves.append(plan.record)
        if not plan.objectives:
            self.findings += plan.findings
        return plan

    def left_out(self, situation: Situation) -> Iterator[LeftOut]:
        """The optional orders that are on hand and still kept out, the least rewarding first."""
        orders = self._book.orders(situation) if self.deferred else []
        kept_out = (each for each in orders if each.name in self.deferred and each.optional)
        for order in sorted(kept_out, key=lambda each: each.margin / each.tonnes):
            if order.ready <= situation.now + situation.scenario.site.transport.trip:
                yield self._why_left_out(situation, order)

    def _why_left_out(self, situation: Situation, order: Order) -> LeftOut:
        site, days = situation.scenario.site, len({each.day for each in self.line_prices})
        mean: dict[str, float] = defaultdict(float)
        for each in self.line_prices:
            mean[each.line] += each.per_hour / days
        prices = by_line(site, mean)
        price = order.price_of_hours(prices, site)
        if order.margin < 0:
            why = "it would be made at a loss"
        elif order.margin < price:
            why = f"other orders earn more with its hours at {order.dearest_stage(prices, site)}"
        else:
            why = "it waits behind dated orders and those that earn more in an hour"
        return LeftOut(order.name, order.tonnes, order.margin, price, why)

    def concluded(self) -> list[Finding]:
        """The findings, and one for all that gave way."""
        conceded = [each for solve in self.solves for each in solve.concessions]
        if not conceded:
            return self.findings
        worst = max(conceded, key=lambda each: each.tonnes)
        cause = f"{worst.what} ({worst.tonnes:,.0f} t): {worst.why}"
        more = "The report has more, and `mid_term` in kpis.json has all." if len(conceded) > 1 else ""
        return [*self.findings, warning("shift plan", cause, more)]
