"""Plans for random small sites, replayed from their targets alone."""

import math
from collections import Counter
from random import Random

import pytest

from coilflow.model.batches import Batch
from coilflow.model.events import Maintenance
from coilflow.model.site import Stock

from support.build import coil, line, scenario, stage
from support.flow import planned

GRAIN = 0.05  # targets are rounded to the kilogram


def random_site(seed, furnaces):
    """Each product has one route, so that the targets say where its tonnes go next."""
    chance, stages, events = Random(seed), [], []
    for name in "abcd"[: chance.randint(1, 4)]:
        lines = []
        for number in range(chance.randint(1, 3)):
            batch = Batch(3, chance.choice([5, 24, 40]), bases=chance.randint(2, 4))
            kind = {"batch": batch} if furnaces and chance.random() < 0.4 else {"rate": chance.uniform(2, 9)}
            lines.append(line(f"{name}{number}", cost_per_t=chance.choice([0, 0, 3]), **kind))
            if chance.random() < 0.4:
                events.append(Maintenance(chance.uniform(0, 60), lines[-1].name, chance.uniform(1, 50)))
        stock = Stock(chance.choice([math.inf, 90, 200]), chance.choice([0, 40]), chance.choice([0, 25]))
        stages.append(stage(name, *lines, wait=chance.choice([0, 3, 24, 48]), stock=stock))
    table = []
    for product in "PQ":
        parts = [chance.choice([".*", ".*", each.lines[-1].name, "-"]) for each in stages[:-1]] + [".*"]
        for number in range(chance.randint(1, 14)):
            columns = {
                "next_stage": chance.choice(["", "", chance.choice(stages).name]),
                "release": chance.choice([0, chance.uniform(0, 90)]),
                "due": chance.choice([math.inf, chance.uniform(10, 200)]),
                "priority": chance.choice([1, 1, 4]),
            }
            table.append(coil(f"{product}{number}", 20, product=product, route=";".join(parts), **columns))
    return scenario(stages, table, events)


def visits(site, each):
    names = [one.name for one in site.site.stages]
    first = names.index(each.next_stage) if each.next_stage else 0
    return [
        name for name, part in list(zip(names, each.route.split(";"), strict=True))[first:] if part != "-"
    ]


def done(plan, day, **where):
    matching = (t for t in plan.targets if all(getattr(t, key) == value for key, value in where.items()))
    return sum(target.tonnes for target in matching if target.day <= day)


def uptime(site, name, start, end):
    stops = (event for event in site.events if event.line == name)
    return end - start - sum(max(0, min(end, e.at + e.duration) - max(start, e.at)) for e in stops)


def inflow(site, plan, name, product, day, rest_days=0):
    """Tonnes released into a warehouse, and tonnes that lines have delivered to it."""
    own = [each for each in site.coils if each.product == product]
    released = sum(each.weight for each in own if visits(site, each)[0] == name and each.release < 24 * day)
    way = max((visits(site, each) for each in own), key=len)
    if name not in way[1:]:
        return released, 0
    return released, done(plan, day - rest_days, stage=way[way.index(name) - 1], product=product)


@pytest.mark.parametrize("seed", range(40))
def test_every_tonne_passes_its_stages_in_order_and_within_the_lines_time(seed):
    site = random_site(seed, furnaces=True)
    plan = planned(site)
    days = plan.targets[-1].day
    wanted = Counter((name, each.product) for each in site.coils for name in visits(site, each))
    for (name, product), count in wanted.items():
        assert done(plan, days, stage=name, product=product) == pytest.approx(20 * count, abs=GRAIN)
        rest = int(site.site.stages[site.site.stage_index[name]].wait // 24)
        for day in range(1, days + 1):
            there = sum(inflow(site, plan, name, product, day, rest))
            assert done(plan, day, stage=name, product=product) <= there + GRAIN
    for name, each in site.site.lines.items():
        for day in range(1, days + 1):
            if each.batch:
                rate = each.bases * 3 * 20 / each.batch.cycle
                assert done(plan, day, line=name) <= rate * uptime(site, name, 0, 24 * day) + GRAIN
            else:
                made = done(plan, day, line=name) - done(plan, day - 1, line=name)
                assert made <= each.tonnes_per_hour * uptime(site, name, 24 * day - 24, 24 * day) + GRAIN
    routes = {each.product: each.route.split(";") for each in site.coils}
    assert all(routes[t.product][site.site.stage_index[t.stage]] in (".*", t.line) for t in plan.targets)


@pytest.mark.parametrize("seed", range(100, 130))
def test_the_planned_stock_is_the_balance_of_the_targets_and_no_line_overfills_it(seed):
    site = random_site(seed, furnaces=False)
    plan = planned(site)
    for each in site.site.stages:
        for day, level in enumerate(plan.stock[each.name], 1):
            flows = [inflow(site, plan, each.name, product, day) for product in "PQ"]
            released, delivered = map(sum, zip(*flows, strict=True))
            balance = each.stock.other_t + released + delivered - done(plan, day, stage=each.name)
            assert level == pytest.approx(balance, abs=GRAIN)
            assert level <= max(each.stock.max_t, each.stock.other_t + released) + GRAIN


@pytest.mark.parametrize("seed", range(200, 210))
def test_the_same_site_gives_the_same_plan(seed):
    assert planned(random_site(seed, furnaces=True)) == planned(random_site(seed, furnaces=True))
