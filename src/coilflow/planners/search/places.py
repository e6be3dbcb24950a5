"""What it would cost to insert a task at one place of a line."""

from coilflow.model.jitable import inlined
from coilflow.model.step import AS_NEEDED, CHANGE, worn
from coilflow.planners.search.pricing import price
from coilflow.planners.search.slack import delay_cost
from coilflow.planners.search.tables import NEVER, NONE, Plan, Record, Shop, Table
from coilflow.planners.search.timing import ready_after, take

HUGE = NEVER**3


@inlined
def try_place(
    shop: Shop,
    plan: Plan,
    slack: Table,
    index: int,
    number: int,
    place: int,
    joins: int,
    parents: Table,
    count: int,
    trial: Record,
) -> bool:
    """Fills `trial` with the cheapest way that ends at this place."""
    task, line, ops, goal = shop.tasks[index], shop.lines[number], plan.ops, shop.goal[0]
    option, length = shop.options[task.lot, number], plan.sequences[number].length
    previous, following = plan.order[number, place - 1], plan.order[number, min(place, length)]
    ahead, behind, op = ops[previous], ops[following], ops[len(ops) - 1]
    if line.batch:
        if place <= length and not behind.leads:
            return False
        if joins and (place == 1 or ahead.kind != option.kind or worn(line, ahead, option)):
            return False
        free = (
            ahead.start
            if joins
            else behind.base_free
            if place <= length
            else plan.sequences[number].base_free
        )
        free = max(free, ahead.start)
    else:
        free = ahead.end + shop.changes[ahead.row + option.kind].hours
    hour = (
        task.rate
        + (max(0.0, slack[following].flow) if place <= length else 0.0)
        + goal.money * line.idle_cost
    )
    best, least, start = NONE, HUGE, 0.0
    for each in range(count):
        parent = parents[each]
        if parent.line == NONE or shop.feeds[parent.line, number]:
            ready = ready_after(task, option, parent.first_end, parent.end)
            cost = parent.cost + parent.peak
            if ready > free:
                cost += (hour + goal.makespan) * (ready - free)
                cost += goal.money * line.stop_cost if ready - free > line.bridge else 0.0
                if place <= length:
                    cost += slack[following].steep * max(
                        0.0, ready + option.hours - behind.start + behind.end - slack[following].latest
                    )
            elif task.wait_cost and free - parent.first_end > task.wait_limit:
                cost += goal.money * task.wait_cost
            if line.exposure and free - ready < goal.buffer:
                cost += line.exposure * option.hours * (1 - max(0.0, free - ready) / goal.buffer) ** 2
            if cost < least:
                best, least, start = each, cost, ready
    parent = parents[best]
    if task.previous != NONE and ops[task.previous].line == NONE:
        ops[task.previous].first_end, ops[task.previous].end = parent.first_end, parent.end
    trial.line, trial.place, trial.parent, trial.choice = number, place, best, AS_NEEDED
    if line.batch:
        cost, peak = _into_batch(shop, plan, slack, index, number, place, joins, max(start, free), op)
        trial.choice = AS_NEEDED if joins else CHANGE
    else:
        take(shop, line, option, ahead, start, trial.choice, op)
        price(shop, ops, index, line, option, previous, op)
        cost, peak = op.value, 0.0
        if place <= length:
            cost, peak = _pushed(shop, plan, slack, index, number, following, op)
        else:
            cost += plan.sequences[number].end_rate * (op.end - ahead.end)
    if goal.makespan:
        peak = max(peak, goal.makespan * (op.end + task.lead - plan.totals[0].last_end))
    trial.first_end, trial.end = op.first_end, op.end
    trial.cost, trial.peak = parent.cost + cost, max(parent.peak, peak)
    return True


@inlined
def _pushed(
    shop: Shop, plan: Plan, slack: Table, index: int, number: int, following: int, op: Record
) -> tuple[float, float]:
    """What the new operation costs with its effect on the one behind it."""
    line, ops, own = shop.lines[number], plan.ops, slack[following]
    old, moved, task = ops[following], ops[len(ops) - 2], shop.tasks[following]
    option = shop.options[task.lot, number]
    take(shop, line, option, op, old.ready, old.choice, moved)
    price(shop, ops, following, line, option, index, moved)
    by_hour, overrun = delay_cost(own, old.end, moved.end)
    priced = own.coil_flow if task.next == NONE else task.rate
    cost = op.value + moved.value - old.value + by_hour - priced * (moved.end - old.end)
    if own.spare < NEVER and not moved.new_rolls:
        for k in range(line.counters):
            if line.on_rolls >> k & 1:
                cost += (
                    shop.goal[0].money * 0.7 * line.roll_cost * (moved.levels[k] - old.levels[k] > own.spare)
                )
                break
    return cost, overrun


@inlined
def _into_batch(
    shop: Shop,
    plan: Plan,
    slack: Table,
    index: int,
    number: int,
    place: int,
    joins: int,
    start: float,
    op: Record,
) -> tuple[float, float]:
    line, ops, task = shop.lines[number], plan.ops, shop.tasks[index]
    option = shop.options[task.lot, number]
    take(shop, line, option, ops[plan.order[number, 0]], start, AS_NEEDED, op)
    op.transition_cost = op.roll_cost = op.idle_cost = op.short_run_cost = 0.0
    op.broken, op.first_end = 0, op.end
    price(shop, ops, index, line, option, task.was_after, op)
    turn = option.hours / (line.hood_from - line.base_from)
    op.value += 0.0 if joins else line.hour_price * option.hours
    if not joins and place > plan.sequences[number].length:
        return op.value, 0.0
    other = plan.order[number, place - joins]
    delay = op.start - ops[other].start
    if not joins:
        delay = max(delay, ops[other].base_free + turn - ops[other].start)
    by_hour, overrun = delay_cost(slack[other], ops[other].end, ops[other].end + max(0.0, delay))
    return op.value + by_hour, overrun
