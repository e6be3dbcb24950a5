"""What one task, and a whole plan, is worth to the search. Line costs come from `step`."""

from coilflow.model.calendars import first_not_over, start_for
from coilflow.model.jitable import inlined, jitable
from coilflow.model.step import ROUNDED, least_cost, step_cost
from coilflow.planners.search.line_ends import ends_value
from coilflow.planners.search.tables import CLOSE, NEVER, NONE, Plan, Record, Shop, Table


@inlined
def price(shop: Shop, ops: Table, index: int, line: Record, option: Record, before: int, op: Record) -> None:
    """Sets the `money` and `value` of an operation that is timed."""
    goal, task = shop.goal[0], shop.tasks[index]
    value = 0.0
    if op.end > goal.until + CLOSE:
        value = task.loss + goal.overrun * (op.end - goal.until)
        if goal.optional:
            op.money, op.value = task.unfinished, value + goal.money * task.unfinished
            return
    op.money = step_cost(op) + option.fee
    if task.wait_cost and waited(ops, task, option, op) > task.wait_limit + ROUNDED:
        op.money += task.wait_cost
    if line.draws:
        op.money += _energy_cost(shop.tariff, shop.spans[line.down_from : line.down_to], line, option, op)
    if task.next == NONE:
        op.money += delivery_cost(task, op.end)
        if goal.margin and op.end > task.due - goal.margin:
            value += goal.caution * task.late_rate * min(goal.margin, op.end - task.due + goal.margin)
    if line.exposure and op.start - op.ready < goal.buffer:
        value += line.exposure * option.hours * (1 - (op.start - op.ready) / goal.buffer) ** 2
    if op.start > task.by:
        value += task.by_price * (op.start - task.by)
    if before != task.was_after:
        value += task.change_price
    if op.broken:
        value += goal.broken
    op.value = value + goal.money * op.money + task.rate * op.end + option.steer


@inlined
def changeover_estimate(line: Record, change: Record) -> float:
    """Without regard to the wear of the rolls. Finite, so that estimates can be subtracted."""
    return min(least_cost(line, change), NEVER)


@inlined
def delivery_cost(task: Record, end: float) -> float:
    return float(task.late_rate * max(0.0, end - task.due) + task.hold_rate * (end - task.released))


@inlined
def waited(ops: Table, task: Record, option: Record, op: Record) -> float:
    """Hours in the warehouse, of the lot's first or last coil."""
    last_start = op.start + option.hours - option.tail
    if task.previous == NONE:
        return float(last_start - task.arrives)
    return float(max(op.start - ops[task.previous].first_end, last_start - ops[task.previous].end))


@jitable
def _energy_cost(tariff: Table, downtime: Table, line: Record, option: Record, op: Record) -> float:
    """A set-up is taken to lie right before its coil."""
    cost = option.mwh * _mean_price(tariff, downtime, op.start, op.end)
    if op.setup and line.setup_mw:
        began = start_for(downtime, op.start, op.setup)  # type: ignore[arg-type]
        cost += op.setup * line.setup_mw * _mean_price(tariff, downtime, began, op.start)
    return float(cost)


@jitable
def _mean_price(tariff: Table, downtime: Table, start: float, end: float) -> float:
    area, hours = _area(tariff, end) - _area(tariff, start), end - start
    for index in range(first_not_over(downtime, start), len(downtime)):  # type: ignore[arg-type]
        down, up = max(start, downtime[index].start), min(end, downtime[index].end)
        if down >= end:
            break
        area, hours = area - _area(tariff, up) + _area(tariff, down), hours - (up - down)
    return area / hours if hours > 1e-6 else (_area(tariff, start + 1e-4) - _area(tariff, start)) / 1e-4


@jitable
def _area(tariff: Table, moment: float) -> float:
    low, high = 0, len(tariff) - 1
    while low < high:
        middle = (low + high + 1) // 2
        if tariff[middle].time <= moment:
            low = middle
        else:
            high = middle - 1
    return float(tariff[low].area + tariff[low].price * (moment - tariff[low].time))


@jitable
def line_end(shop: Shop, plan: Plan, line: int) -> float:
    """Of the tasks that count."""
    goal, end = shop.goal[0], 0.0
    for place in range(plan.sequences[line].length, 0, -1):
        op = plan.ops[plan.order[line, place]]
        if not goal.optional or op.end <= goal.until + CLOSE:
            end = max(end, op.end)
            if not shop.lines[line].batch:
                break
    return end


@jitable
def makespan(shop: Shop, plan: Plan) -> tuple[float, float]:
    """The last end, and the mean of the lines' ends."""
    last = total = 0.0
    for line in range(len(shop.lines)):
        end = line_end(shop, plan, line)
        last, total = max(last, end), total + end
    return last, total / len(shop.lines)


@jitable
def waiting_for_orders(shop: Shop, plan: Plan) -> float:
    """What coils cost beyond their own end, where orders ship only when complete."""
    for order in range(len(plan.shipped)):
        plan.shipped[order] = 0.0
    extra, goal = 0.0, shop.goal[0]
    for again in range(2):
        for index in range(len(shop.tasks)):
            task, op = shop.tasks[index], plan.ops[index]
            if task.next == NONE and op.line != NONE:
                end = min(op.end, goal.until) if goal.optional else op.end
                plan.shipped[task.order] = max(plan.shipped[task.order], end)
                extra += again * (delivery_cost(task, plan.shipped[task.order]) - delivery_cost(task, end))
    return extra


@jitable
def worth(shop: Shop, plan: Plan) -> tuple[float, float]:
    """The plan's value, and the same with a term that leads the search where the makespan alone is flat."""
    goal = shop.goal[0]
    value = plan.totals[0].value + ends_value(shop, plan)
    if goal.ship_complete:
        value += goal.money * waiting_for_orders(shop, plan)
    if not goal.makespan:
        return value, value
    last, mean = makespan(shop, plan)
    value += goal.makespan * last
    return value, value + goal.balance * mean
