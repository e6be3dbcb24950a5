"""The site's balances and limits as a linear program that always has a solution.

A stock's index is the hour at whose end it is counted, after any sale that leaves then.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import count, pairwise
from typing import Any, NamedTuple

import pulp

from coilflow.formats.cases.measured import Opening
from coilflow.formats.cases.site import Limit, Site, Stock

Term = Any  # a number, or a PuLP variable or expression
Starts = Mapping[tuple[int, str], Term]
"""How many batches of a product start in an hour."""


class Slack(NamedTuple):
    """By how much a balance, a stock or a limit is broken in each hour."""

    kind: str  # "balance", "ramp", "stock" or "limit"
    name: str
    above: bool
    amounts: dict[int, Term]


class SiteProgram:
    def __init__(self, site: Site, opening: Opening) -> None:
        self.site, self.spec, self.opening = site, site.spec, opening
        self.problem = pulp.LpProblem("site")
        self._numbers = count()
        self.rates = {
            name: {h: self.variable(each.min_rate.at(h), each.max_rate.at(h)) for h in opening.hours}
            for name, each in self.spec.products.items()
        }
        self.starts: Starts = {}
        self.stocks: dict[str, dict[int, Term]] = {}
        self.slacks: list[Slack] = []
        self.deliveries: dict[tuple[int, str, str], Term] = {}  # by hour, product sold and product loaded
        self.lateness: list[Term] = []
        self._flows: defaultdict[tuple[str, int], list[Term]] = defaultdict(list)

    def variable(self, low: float | None = 0.0, high: float | None = None, whole: bool = False) -> Term:
        kind = pulp.LpInteger if whole else pulp.LpContinuous
        return self.problem.add_variable(f"v{next(self._numbers)}", low, high, kind)

    def free_starts(self) -> Starts:
        """Reactors are alike, so it is enough to count the batches under way."""
        spec, opening = self.spec, self.opening
        starts = {
            (hour, name): self.variable(0, len(spec.reactors), whole=True)
            for name, product in spec.batch_products.items()
            for hour in range(opening.hour, opening.end - product.duration + 1)
        }
        for hour in sorted({hour for hour, _ in starts}):
            busy = [
                n for (h, name), n in starts.items() if h <= hour < h + spec.batch_products[name].duration
            ]
            free = len(spec.reactors) - sum(batch.end_h > hour for batch in opening.running)
            self.problem.addConstraint(pulp.lpSum(busy) <= free)
        return starts

    def build(self, starts: Starts, cautious: bool = False) -> None:
        """`cautious` sets aside, in every hour, the most that the reactors could use."""
        self.starts = starts
        self._add_continuous()
        for inbound in self.site.inbound:
            self._flows[inbound.product, inbound.hour - 1].append(inbound.tonnes)
        running = [((batch.start_h, batch.product), 1) for batch in self.opening.running]
        self._add_batches([*running, *starts.items()], cautious)
        for name in self.spec.stocks:
            self._add_sales(name)
        for name, product in self.spec.all_products.items():
            if product.stock:
                self._add_stock(name, product.stock)
            else:
                self._add_balance(name)
        for name, limit in self.spec.limits.items():
            self._add_limit(name, limit)

    def _add_continuous(self) -> None:
        for name, product in self.spec.products.items():
            for hour, rate in self.rates[name].items():
                self._flows[name, hour].append(rate)
                for sign, ratios in ((-1, product.uses), (1, product.yields)):
                    for other, ratio in ratios.items():
                        self._flows[other, hour].append(sign * ratio * rate)
            if product.ramp is not None:
                self._add_ramp(name, product.ramp)

    def _add_ramp(self, name: str, ramp: float) -> None:
        rates, excess = self.rates[name], self._slack("ramp", name, above=True)
        for hour, rate in rates.items():
            before = rates.get(hour - 1, self.opening.rates.get(name))
            for sign in (1, -1) if before is not None else ():
                self.problem.addConstraint(sign * (rate - before) <= ramp + excess[hour])

    def _add_batches(self, starts: Sequence[tuple[tuple[int, str], Term]], cautious: bool) -> None:
        for (start, name), number in starts:
            product = self.spec.batch_products[name]
            self._flows[name, start + product.duration - 1].append(product.size_t * number)
            for sign, ratios in ((-1, {} if cautious else product.uses), (1, product.yields)):
                for other, ratio in ratios.items():
                    hourly = sign * ratio * product.size_t / product.reacting * number
                    for hour in range(start, start + product.reacting):
                        self._flows[other, hour].append(hourly)
        for other, hourly in (most_feed(self.site) if cautious else {}).items():
            for hour in self.opening.hours:
                self._flows[other, hour].append(-hourly)

    def _add_sales(self, name: str) -> None:
        """What cannot leave in time is owed, and leaves at a later selling time."""
        opening, substitutes = self.opening, self.spec.all_products[name].substitutes
        due = {
            s.hour: s.tonnes
            for s in self.site.sales
            if s.product == name and opening.hour < s.hour <= opening.end
        }
        if not due:
            return
        daily = range(self.spec.selling_time, opening.end + 1, 24)
        times = sorted(hour for hour in {*due, *daily} if hour >= min(due))
        owed: Term = 0.0
        for hour, following in pairwise([*times, opening.end + 24]):
            owed += due.get(hour, 0.0)
            for loaded, ratio in {name: 1.0, **substitutes}.items():
                self.deliveries[hour, name, loaded] = tonnes = self.variable()
                self._flows[loaded, hour - 1].append(-ratio * tonnes)
                owed = owed - tonnes
            still = self.variable()
            self.problem.addConstraint(owed == still)
            self.lateness.append((following - hour) * still)
            owed = pulp.lpSum([still])

    def _slack(self, kind: str, name: str, above: bool) -> dict[int, Term]:
        self.slacks.append(Slack(kind, name, above, {hour: self.variable() for hour in self.opening.hours}))
        return self.slacks[-1].amounts

    def _add_stock(self, name: str, stock: Stock) -> None:
        under = self._slack("stock", name, above=False)
        over = None if stock.max_t is None else self._slack("stock", name, above=True)
        levels = self.stocks[name] = {self.opening.hour: self.opening.stocks[name]}
        for hour in self.opening.hours:
            levels[hour + 1] = (
                self.variable(stock.min_t, stock.max_t) - under[hour] + (over[hour] if over else 0)
            )
            self.problem.addConstraint(
                pulp.lpSum([levels[hour], *self._flows[name, hour]]) == levels[hour + 1]
            )

    def _add_balance(self, name: str) -> None:
        lack, surplus = (self._slack("balance", name, above) for above in (False, True))
        for hour in self.opening.hours:
            self.problem.addConstraint(pulp.lpSum([*self._flows[name, hour], lack[hour]]) == surplus[hour])

    def limited(self, limit: Limit, hour: int) -> pulp.LpAffineExpression:
        rates = (weight * self.rates[name][hour] for name, weight in limit.rates.items())
        return pulp.lpSum(
            [*rates, *(weight * self.stocks[n][hour + 1] for n, weight in limit.stocks.items())]
        )

    def _add_limit(self, name: str, limit: Limit) -> None:
        for sign, bound in ((-1, limit.min), (1, limit.max)):
            if bound is not None:
                for hour, slack in self._slack("limit", name, above=sign > 0).items():
                    self.problem.addConstraint(sign * (self.limited(limit, hour) - bound.at(hour)) <= slack)

    def breaches(self) -> list[pulp.LpAffineExpression]:
        """Worst first: what the process forbids, what the tanks forbid, late sales, and mere warnings."""
        process: list[Term] = []
        tanks: list[Term] = []
        soft = [tonnes for (_, sold, loaded), tonnes in self.deliveries.items() if sold != loaded]
        for slack in self.slacks:
            limit = self.spec.limits[slack.name] if slack.kind == "limit" else None
            of_tanks = slack.kind == "stock" or (limit and not limit.rates)
            (soft if limit and limit.soft else tanks if of_tanks else process).extend(slack.amounts.values())
        return [pulp.lpSum(each) for each in (process, tanks, self.lateness, soft)]

    def objective(self) -> pulp.LpAffineExpression:
        spec, opening, aim = self.spec, self.opening, self.spec.objective
        terms = [weight * self.stocks[name][opening.end] for name, weight in aim.final_stock.items()]
        terms += [
            cost * self.stocks[name][h + 1] for name, cost in aim.holding_cost.items() for h in opening.hours
        ]
        for name, costs in aim.production_cost.items():
            terms += [costs.at(hour) * rate for hour, rate in self.rates.get(name, {}).items()]
        for (start, name), number in self.starts.items():
            if hourly := aim.production_cost.get(name):
                product = spec.batch_products[name]
                mean = sum(map(hourly.at, range(start, start + product.reacting))) / product.reacting
                terms.append(mean * product.size_t * number)
        for (hour, sold, _), tonnes in self.deliveries.items():
            if prices := aim.sale_price.get(sold):
                terms.append(-prices.at(hour - 1) * tonnes)
        return pulp.lpSum(terms)

    def unsteadiness(self) -> pulp.LpAffineExpression:
        """How far the rates move from hour to hour, each as a share of its range."""
        moves = []
        for name, rates in self.rates.items():
            scale = 1 / (max(self.spec.products[name].max_rate) or 1)
            for before, after in pairwise(rates.values()):
                up, down = self.variable(), self.variable()
                self.problem.addConstraint(after - before == up - down)
                moves.append(scale * (up + down))
        return pulp.lpSum(moves)


def most_feed(site: Site) -> dict[str, float]:
    """The most of each product that all reactors together can use in an hour."""
    most: dict[str, float] = {}
    for product in site.spec.batch_products.values():
        for name, ratio in product.uses.items():
            hourly = len(site.spec.reactors) * ratio * product.size_t / product.reacting
            most[name] = max(most.get(name, 0.0), hourly)
    return most
