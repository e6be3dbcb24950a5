"""What it costs that a line's sequence ends when it does: standing, a restart, and the price of its hours."""

from coilflow.model.calendars import uptime
from coilflow.model.jitable import inlined, jitable
from coilflow.model.step import ROUNDED
from coilflow.planners.search.tables import CLOSE, NEVER, Plan, Record, Shop


@inlined
def _last_counted(shop: Shop, plan: Plan, number: int) -> Record:
    """The line's last operation that is not left out, or else its opening state."""
    goal = shop.goal[0]
    place = plan.sequences[number].length
    while goal.optional and place and plan.ops[plan.order[number, place]].end > goal.until + CLOSE:
        place -= 1
    return plan.ops[plan.order[number, place]]


@jitable
def _needed_until(shop: Shop, plan: Plan, number: int, end: float) -> float:
    """The last start, from `end` on, of any work that the line could take."""
    goal = shop.goal[0]
    stage = shop.stages[shop.lines[number].stage]
    needed = max(end, shop.lines[number].resumes)
    for other in range(stage.line_from, stage.line_to):
        for place in range(plan.sequences[other].length, 0, -1):
            task = plan.order[other, place]
            op = plan.ops[task]
            start = NEVER if goal.optional and op.end > goal.until + CLOSE else op.start
            if start <= needed:
                break
            if shop.options[shop.tasks[task].lot, number].hours < NEVER:
                needed = start
                break
    return float(max(end, min(needed, goal.horizon)))


@jitable
def standing_hours(shop: Shop, plan: Plan, number: int) -> float:
    """Of a continuous line after its last coil, for as long as it is needed."""
    line = shop.lines[number]
    last = _last_counted(shop, plan, number)
    if not line.idle_cost or not last.begun:
        return 0.0
    downtime: Record = shop.spans[line.down_from : line.down_to]
    return uptime(downtime, last.end, _needed_until(shop, plan, number, last.end))


@jitable
def ends_value(shop: Shop, plan: Plan) -> float:
    """Of all serial lines. Hours before later work can come are lost to a line that ends sooner."""
    money = shop.goal[0].money
    value = 0.0
    for number in range(len(shop.lines)):
        line = shop.lines[number]
        if line.batch or not (line.bridge < NEVER or line.hour_price):
            continue
        last = _last_counted(shop, plan, number)
        downtime: Record = shop.spans[line.down_from : line.down_to]
        value += money * line.idle_cost * standing_hours(shop, plan, number)
        if last.end > line.resumes:
            value += line.hour_price * uptime(downtime, line.resumes, last.end)
        elif last.begun and uptime(downtime, last.end, line.resumes) > line.bridge + ROUNDED:
            value += money * line.stop_cost
    return value


@jitable
def end_rate(shop: Shop, plan: Plan, number: int) -> float:
    """What the plan's value would rise by, for each hour that the line ended later."""
    goal = shop.goal[0]
    line = shop.lines[number]
    rate = goal.balance / len(shop.lines)
    if line.hour_price and _last_counted(shop, plan, number).end > line.resumes:
        rate += line.hour_price
    if standing_hours(shop, plan, number) > CLOSE:
        rate -= goal.money * line.idle_cost
    return float(rate)
