"""Inserts a lot into a permutation flow shop: each stage has one line, and all take the lots in one order.

All places are timed at once, in loops that the compiler turns into vector instructions. Calendars and
counters are left to the exact timing that follows.
"""

from coilflow.model.jitable import inlined, jitable
from coilflow.planners.search.draws import uniform
from coilflow.planners.search.pricing import changeover_estimate
from coilflow.planners.search.tables import NEVER, Plan, Search, Shop, Table


@jitable
def best_place(shop: Shop, plan: Plan, search: Search, first: int, blink: float) -> int:
    """For the lot whose first task this is. Column p of `ends` follows its insertion at place p."""
    goal, stages, length, ends = shop.goal[0], len(shop.lines), plan.sequences[0].length, search.ends
    costs, own = ends[stages], ends[stages + 1]
    for line in range(stages):
        own[line] = plan.ops[plan.order[line, 0]].end  # without the lot, up to the present place
    previous, paid = plan.order[0, 0], 0.0
    for place in range(length + 1):
        # The lot itself, behind the first `place` others.
        end = 0.0
        costs[place] = paid
        for line in range(stages):
            change = shop.changes[
                _row(shop, plan, previous, line) + shop.options[shop.tasks[first].lot, line].kind
            ]
            end = ends[line, place] = _end(shop, first + line, line, end, own[line] + change.hours)
            costs[place] += goal.money * changeover_estimate(shop.lines[line], change)
        costs[place] += _delivery(shop, first + stages - 1, end)
        if place == length:
            break
        task, end, money = plan.order[0, place + 1], 0.0, 0.0
        for line in range(stages):
            option = shop.options[shop.tasks[task].lot, line]
            usual = shop.changes[_row(shop, plan, previous, line) + option.kind]
            behind = shop.changes[shop.options[shop.tasks[first].lot, line].row + option.kind]
            ends[line, place] += behind.hours - usual.hours
            usual_cost = changeover_estimate(shop.lines[line], usual)
            costs[place] += goal.money * (changeover_estimate(shop.lines[line], behind) - usual_cost)
            money += goal.money * usual_cost
            end = own[line] = _end(shop, task + line, line, end, own[line] + usual.hours)
            _pass(shop, task + line, line, ends, place + 1, usual.hours)
        last, delivered = shop.tasks[task + stages - 1], ends[stages - 1]
        rate, late_rate, due = last.rate + goal.money * last.hold_rate, goal.money * last.late_rate, last.due
        for column in range(place + 1):
            late = delivered[column] - due
            costs[column] += money + rate * delivered[column] + late_rate * (late if late > 0 else 0.0)
        previous, paid = task, paid + money + _delivery(shop, task + stages - 1, end)
    plan.totals[0].work += stages * length * (0.4 + length / 150)
    best, least = length, NEVER**3
    for place in range(shop.lines[0].frozen, length + 1):
        cost = costs[place] + goal.makespan * ends[stages - 1, place]
        if cost < least and not (blink and uniform(search.seed) < blink):
            best, least = place, cost
    return int(best + 1)


@inlined
def _row(shop: Shop, plan: Plan, first: int, line: int) -> int:
    opening = first >= len(shop.tasks)
    return int(plan.ops[first + line].row if opening else shop.options[shop.tasks[first].lot, line].row)


@inlined
def _end(shop: Shop, index: int, line: int, comes: float, free: float) -> float:
    task = shop.tasks[index]
    return float(max(comes + task.gap if line else task.ready, free) + shop.options[task.lot, line].hours)


@inlined
def _delivery(shop: Shop, index: int, end: float) -> float:
    task, money = shop.tasks[index], shop.goal[0].money
    return float(
        (task.rate + money * task.hold_rate) * end + money * task.late_rate * max(0.0, end - task.due)
    )


@inlined
def _pass(shop: Shop, index: int, line: int, ends: Table, columns: int, setup: float) -> None:
    """The task passes the line in each of the first columns."""
    task, here, before = shop.tasks[index], ends[line], ends[max(0, line - 1)]
    hours, gap, ready = shop.options[task.lot, line].hours, task.gap, task.ready
    if line:
        for column in range(columns):
            free, comes = here[column] + setup, before[column] + gap
            here[column] = (free if free > comes else comes) + hours
    else:
        for column in range(columns):
            free = here[column] + setup
            here[column] = (free if free > ready else ready) + hours
