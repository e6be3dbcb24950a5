"""Estimates, backwards through a timed plan, what it would cost to delay each operation.

The estimates only choose which moves are tried. A move is kept or refused on its exact value.
"""

from coilflow.model.jitable import inlined, jitable
from coilflow.planners.search.line_ends import end_rate
from coilflow.planners.search.pricing import makespan, waited
from coilflow.planners.search.tables import CLOSE, NEVER, NONE, Plan, Record, Shop, Table

STEEP_HOURS = 0.5
"""A cost that falls due at once, such as a stop, is spread over this time."""


@jitable
def estimate_slack(shop: Shop, plan: Plan, slack: Table) -> None:
    last_end = plan.totals[0].last_end = makespan(shop, plan)[0] if shop.goal[0].makespan else NEVER
    for line in range(len(shop.lines) - 1, -1, -1):
        if shop.lines[line].batch:
            _batch_line(shop, plan, slack, line, last_end)
        else:
            _serial_line(shop, plan, slack, line, last_end)
        plan.totals[0].work += plan.sequences[line].length * 0.6


@inlined
def _coil_side(shop: Shop, plan: Plan, slack: Table, index: int, option: Record, last_end: float) -> None:
    goal, task, op, own = shop.goal[0], shop.tasks[index], plan.ops[index], slack[index]
    flow, latest, steep = task.rate, last_end, goal.makespan
    if task.next != NONE:
        if plan.ops[task.next].line != NONE:
            onward = slack[task.next]
            flow += onward.ready_flow
            latest, steep = op.end + onward.ready_latest - plan.ops[task.next].ready, onward.ready_steep
    else:
        flow += goal.money * task.hold_rate
        if op.end >= task.due - CLOSE:
            flow += goal.money * task.late_rate
        else:
            flow += goal.caution * task.late_rate if op.end > task.due - goal.margin else 0.0
            if task.due < latest and task.late_rate * goal.money:
                latest, steep = task.due, goal.money * task.late_rate
    if op.end > goal.until + CLOSE:
        flow = goal.overrun + (0.0 if goal.optional else flow)
    elif goal.until < latest and task.loss:
        latest, steep = goal.until, task.loss / STEEP_HOURS
    if op.start > task.by:
        flow += task.by_price
    elif op.end + task.by - op.start < latest:
        latest, steep = op.end + task.by - op.start, task.by_price
    own.coil_flow, own.coil_latest, own.coil_steep = flow, latest, steep
    own.flow, own.latest, own.steep = flow, latest, steep
    if task.wait_cost:
        rusts = op.end + task.wait_limit - waited(plan.ops, task, option, op)
        if op.end <= rusts < latest:
            own.latest, own.steep = rusts, goal.money * task.wait_cost / (2 * STEEP_HOURS)


@inlined
def _serial_line(shop: Shop, plan: Plan, slack: Table, number: int, last_end: float) -> None:
    goal, line, ops, length = shop.goal[0], shop.lines[number], plan.ops, plan.sequences[number].length
    flow = plan.sequences[number].end_rate = end_rate(shop, plan, number)
    if length and ops[plan.order[number, length]].end >= last_end - CLOSE:
        flow += 0.2 * goal.makespan
    room, steep, spare, wear = NEVER, 0.0, NEVER, _wear_counter(line)
    for place in range(length, 0, -1):
        index = plan.order[number, place]
        op, own, option = ops[index], slack[index], shop.options[shop.tasks[index].lot, number]
        _coil_side(shop, plan, slack, index, option, last_end)
        own.flow += flow
        if op.end + room < own.latest:
            own.latest, own.steep = op.end + room, steep
        if wear != NONE and spare == NEVER:
            spare = line.most[wear] - op.levels[wear]
        own.spare, spare = spare, NEVER if op.new_rolls else spare
        # A delay comes through the line or through the coil, whichever is later; near a tie, through both.
        idle = max(0.0, op.start - ops[plan.order[number, place - 1]].end - op.setup)
        waits, room, steep = op.start - op.ready, own.latest - op.end, own.steep
        by_line = min(1.0, max(0.0, 0.5 + (waits - idle) / (option.hours + CLOSE)))
        gap = 0.0
        if line.bridge < NEVER and op.idle > CLOSE:
            gap = goal.money * (line.idle_cost + op.stopped * line.stop_cost / max(op.idle, 4 * STEEP_HOURS))
        if line.exposure and waits < goal.buffer:
            gap += 2 * line.exposure * option.hours * (1 - waits / goal.buffer) / goal.buffer
        own.ready_flow, flow = own.flow * (1 - by_line) + gap, own.flow * by_line - gap
        own.ready_latest, own.ready_steep = op.start + room, steep
        if line.bridge < room and not op.stopped and goal.money * (line.stop_cost + line.idle_cost):
            own.ready_latest = op.start + line.bridge
            own.ready_steep = goal.money * (line.idle_cost + line.stop_cost / STEEP_HOURS)
        room += idle


@inlined
def _wear_counter(line: Record) -> int:
    for k in range(line.counters):
        if line.on_rolls >> k & 1:
            return k
    return NONE


@inlined
def _batch_line(shop: Shop, plan: Plan, slack: Table, number: int, last_end: float) -> None:
    ops, stop = plan.ops, plan.sequences[number].length + 1
    flow, room, steep = 0.0, NEVER, 0.0
    for first in range(stop - 1, 0, -1):
        index = plan.order[number, first]
        _coil_side(shop, plan, slack, index, shop.options[shop.tasks[index].lot, number], last_end)
        flow += slack[index].flow
        if slack[index].latest - ops[index].end < room:
            room, steep = slack[index].latest - ops[index].end, slack[index].steep
        if not ops[index].leads:
            continue
        for place in range(first, stop):
            op, own = ops[plan.order[number, place]], slack[plan.order[number, place]]
            own.flow, own.latest, own.steep = flow, op.end + room, steep
            own.ready_flow = flow if op.ready >= op.start - CLOSE else 0.0
            own.ready_latest, own.ready_steep = op.start + room, steep
        early = ops[index].start - ops[index].base_free
        flow, room, stop = flow if early <= CLOSE else 0.0, room + early, first


@inlined
def delay_cost(slack: Record, end: float, later: float) -> tuple[float, float]:
    """For an operation that would end at `later`: the cost by the hour, and that of its overrun."""
    return slack.flow * (later - end), slack.steep * max(0.0, later - max(end, slack.latest))
