"""Ruin and recreate: lots leave the plan from some stage on, and each comes back through all those stages.

A lot's places are found stage by stage, keeping the ways that are cheapest for their time of ending.
"""

from coilflow.model.jitable import inlined, jitable
from coilflow.model.step import AS_NEEDED, CHANGE, worn
from coilflow.planners.search.draws import below, uniform
from coilflow.planners.search.editing import choose, splice, unplace
from coilflow.planners.search.one_order import best_place
from coilflow.planners.search.pricing import price
from coilflow.planners.search.slack import delay_cost, estimate_slack
from coilflow.planners.search.stretches import draw_task, place_at
from coilflow.planners.search.tables import LABELS, NEVER, NONE, Plan, Record, Search, Shop, Table
from coilflow.planners.search.timing import ready_after, retime, take

HUGE = NEVER**3
BLINK = 0.03
"""The share of places that a search passes over, so that a lot does not always return to where it was."""


@jitable
def reinsert_lots(shop: Shop, plan: Plan, search: Search, in_order: bool) -> None:
    """With `in_order`, a lot goes before the same other lot at every stage, as in a permutation flow shop."""
    count = _ruin(shop, plan, search, in_order)
    for left in range(count, 0, -1):
        pick = below(search.seed, left)
        task, search.removed[pick] = search.removed[pick], search.removed[left - 1]
        insert(shop, plan, search, task, in_order, BLINK)


@inlined
def _ruin(shop: Shop, plan: Plan, search: Search, in_order: bool) -> int:
    """Takes out neighbours on a line, or lots of about one time. Notes the first open task of each."""
    seed, ops = search.seed, plan.ops
    centre = draw_task(shop, plan, search)
    line, place, stage = ops[centre].line, ops[centre].place, shop.stages[shop.tasks[centre].stage]
    if line == NONE:
        return 0
    size = 1 + int(search.state[0].ruin * uniform(seed) * uniform(seed))
    scattered, moment, count = uniform(seed) < 0.5, ops[centre].start, 0
    back = len(shop.stages) if in_order or uniform(seed) < 0.6 else below(seed, 3)
    for step in range(size):
        if step and scattered:
            line = stage.line_from + below(seed, stage.line_to - stage.line_from)
            reach = 6 if uniform(seed) < 0.6 else plan.sequences[line].length
            place = place_at(plan, line, moment) + below(seed, 2 * reach + 1) - reach
        if not shop.lines[line].frozen < place <= plan.sequences[line].length:
            continue
        task = _first_movable(shop, plan, plan.order[line, place], back)
        if task != NONE:
            search.removed[count] = task
            count += 1
        while task != NONE:
            _take_out(shop, plan, task)
            task = shop.tasks[task].next
    return count


@inlined
def _first_movable(shop: Shop, plan: Plan, task: int, back: int) -> int:
    onward = shop.tasks[task].next
    while onward != NONE:
        op = plan.ops[onward]
        if op.line == NONE or op.place <= shop.lines[op.line].frozen:
            return NONE
        onward = shop.tasks[onward].next
    for _ in range(back):
        previous = shop.tasks[task].previous
        if previous == NONE or plan.ops[previous].place <= shop.lines[plan.ops[previous].line].frozen:
            break
        task = previous
    return task


@inlined
def _take_out(shop: Shop, plan: Plan, task: int) -> None:
    op = plan.ops[task]
    if shop.lines[op.line].batch and op.choice == CHANGE and op.place < plan.sequences[op.line].length:
        choose(plan, plan.order[op.line, op.place + 1], op.choice)
    unplace(plan, task)


@jitable
def insert(shop: Shop, plan: Plan, search: Search, first: int, in_order: bool, blink: float) -> None:
    """Places a task and the rest of its lot's. The plan is left to be retimed."""
    if in_order and search.state[0].one_order and _in_step(plan, shop.tasks[first]):
        place = best_place(shop, plan, search, first, blink)
        for line in range(len(shop.lines)):
            _put_in(shop, plan, search, first + line, line, place, AS_NEEDED)
        return
    retime(shop, plan)
    estimate_slack(shop, plan, search.slack)
    search.state[0].slack_old = True
    labels, task = search.labels, shop.tasks[first]
    root = labels[0, 0]
    root.first_end, root.end, root.line, root.cost, root.peak = task.ready, task.last_ready, NONE, 0.0, 0.0
    if task.previous != NONE:
        before = plan.ops[task.previous]
        root.first_end, root.end, root.line = before.first_end, before.end, before.line
    if in_order and _insert_in_order(shop, plan, search, first, blink):
        return
    index, last, level, count = first, first, 0, 1
    while index != NONE:
        count = _extend(shop, plan, search, index, level, count, blink)
        if not count:  # a lock has closed every way
            search.state[0].lost = True
            return
        last, index, level = index, shop.tasks[index].next, level + 1
    best = 0
    for each in range(count):
        best = each if labels[level, each].score < labels[level, best].score else best
    for back in range(level, 0, -1):
        label = labels[back, best]
        _put_in(shop, plan, search, last, label.line, label.place, label.choice)
        last, best = shop.tasks[last].previous, label.parent


@inlined
def _in_step(plan: Plan, task: Record) -> bool:
    """The lot is out of every line, and no other is out of only some."""
    return bool(
        task.previous == NONE and plan.sequences[0].length == plan.sequences[len(plan.sequences) - 1].length
    )


@jitable
def _put_in(shop: Shop, plan: Plan, search: Search, task: int, line: int, place: int, choice: int) -> None:
    search.one[0] = task
    splice(plan, line, place, place, search.one, 1)
    choose(plan, task, choice)
    if choice == CHANGE and place < plan.sequences[line].length and shop.lines[line].batch:
        choose(plan, plan.order[line, place + 1], choice)


@inlined
def _time_cost(shop: Shop, index: int, last: Record, end: float) -> float:
    """The least that the lot's own lateness and holding will cost, if this task ends then."""
    goal, task = shop.goal[0], shop.tasks[index]
    if task.next == NONE:
        return 0.0
    end += task.lead
    cost = (last.rate + goal.money * last.hold_rate) * end + goal.money * last.late_rate * max(
        0.0, end - last.due
    )
    return float(cost + (last.loss if end > goal.until else 0.0))


@jitable
def _extend(shop: Shop, plan: Plan, search: Search, index: int, level: int, count: int, blink: float) -> int:
    """From the ways up to the stage before, the ways up to this task. Returns how many were kept."""
    task, goal, ops, slack = shop.tasks[index], shop.goal[0], plan.ops, search.slack
    stage, parents, kept = shop.stages[task.stage], search.labels[level], 0
    final = index
    while shop.tasks[final].next != NONE:
        final = shop.tasks[final].next
    last, trial = shop.tasks[final], search.labels[len(search.labels) - 1, 0]
    share = LABELS if task.next == NONE else max(2, LABELS // (stage.line_to - stage.line_from))
    for number in range(stage.line_from, stage.line_to):
        line, option, length = (
            shop.lines[number],
            shop.options[task.lot, number],
            plan.sequences[number].length,
        )
        soonest, cheapest = NEVER, HUGE
        for parent in parents[:count]:
            if parent.line == NONE or shop.feeds[parent.line, number]:
                soonest = min(soonest, ready_after(task, option, parent.first_end, parent.end))
                cheapest = min(cheapest, parent.cost + parent.peak)
        if option.hours > NEVER or cheapest == HUGE:
            continue
        least, mine = HUGE, kept
        first = max(line.frozen + 1, place_at(plan, number, soonest) - (1 if line.batch else 2))
        for place in range(first, length + 2):
            ahead = ops[plan.order[number, place - 1]]
            if blink and place <= length and uniform(search.seed) < blink:
                continue
            if not line.batch and place <= length:
                behind = ops[plan.order[number, place]]
                into, onward = shop.changes[ahead.row + option.kind], shop.changes[option.row + behind.kind]
                money = min(into.cost, line.roll_cost, NEVER) + min(onward.cost, line.roll_cost, NEVER)
                money -= behind.transition_cost + behind.roll_cost + behind.short_run_cost + behind.idle_cost
                pushed = max(0.0, ahead.end + option.hours - behind.start)
                flow = slack[plan.order[number, place]].flow
                if cheapest + goal.money * money + flow * pushed >= least and not behind.broken:
                    continue
            for joins in range(2 if line.batch else 1):
                if not _try_place(shop, plan, slack, index, number, place, joins, parents, count, trial):
                    continue
                if trial.cost + trial.peak < least:
                    least = trial.cost + trial.peak
                    trial.score = least + _time_cost(shop, index, last, trial.end)
                    kept = _keep(search.labels[level + 1], mine if share < LABELS else 0, kept, share, trial)
            plan.totals[0].work += 3
        plan.totals[0].work += (length + 2 - first) * 0.3
    return kept


@inlined
def _keep(labels: Table, first: int, count: int, share: int, trial: Record) -> int:
    """Adds the way, or puts it in the place of a worse one of its line."""
    at = count
    if count - first >= share or count == LABELS:
        first = first if count > first else 0
        at = first
        for each in range(first, count):
            at = each if labels[each].score > labels[at].score else at
        if labels[at].score <= trial.score:
            return count
    labels[at] = trial
    return max(count, at + 1)


@inlined
def _try_place(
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
            cost += goal.balance / len(shop.lines) * (op.end - ahead.end)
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
    if not joins and place > plan.sequences[number].length:
        return op.value, 0.0
    other = plan.order[number, place - joins]
    delay = op.start - ops[other].start
    if not joins:
        delay = max(delay, ops[other].base_free + turn - ops[other].start)
    by_hour, overrun = delay_cost(slack[other], ops[other].end, ops[other].end + max(0.0, delay))
    return op.value + by_hour, overrun


@jitable
def _insert_in_order(shop: Shop, plan: Plan, search: Search, first: int, blink: float) -> bool:
    """Tries each lot as the one to go before, and going last. False if no such way is open."""
    ops, goal, slack, root = plan.ops, shop.goal[0], search.slack, search.labels[0, 0]
    stage, best, least = shop.stages[shop.tasks[first].stage], NONE, HUGE
    for begins in range(stage.line_from, stage.line_to):
        for place in range(shop.lines[begins].frozen + 1, plan.sequences[begins].length + 2):
            after = place > plan.sequences[begins].length
            if (place == 1 and after) or (blink and uniform(search.seed) < blink):
                continue
            anchor = plan.order[begins, place - after]
            index, other, cost, peak = first, anchor, 0.0, 0.0
            first_end, end, came = root.first_end, root.end, root.line
            while index != NONE and other != NONE and shop.tasks[other].stage == shop.tasks[index].stage:
                task, behind, own = shop.tasks[index], ops[other], slack[other]
                number = behind.line
                if number == NONE or behind.place + after <= shop.lines[number].frozen:
                    break
                option = shop.options[task.lot, number]
                if option.hours > NEVER or (came != NONE and not shop.feeds[came, number]):
                    break
                ahead = behind if after else ops[plan.order[number, behind.place - 1]]
                into, onward = shop.changes[ahead.row + option.kind], shop.changes[option.row + behind.kind]
                start = max(ready_after(task, option, first_end, end), ahead.end + into.hours)
                first_end, end, came = start + option.head, start + option.hours, number
                roll_cost = min(shop.lines[number].roll_cost, NEVER)
                cost += goal.money * min(into.cost, roll_cost) + task.rate * end
                if not after:
                    later = behind.end + max(behind.ready, end + onward.hours) - behind.start
                    by_hour, overrun = delay_cost(own, behind.end, later)
                    cost += by_hour + goal.money * (
                        min(onward.cost, roll_cost) - behind.transition_cost - behind.roll_cost
                    )
                    peak = max(peak, overrun)
                if task.next == NONE:
                    cost += goal.money * (task.hold_rate * end + task.late_rate * max(0.0, end - task.due))
                    peak = max(peak, goal.makespan * (end - plan.totals[0].last_end))
                index, other = task.next, shop.tasks[other].next
                plan.totals[0].work += 0.5
            if index == NONE and cost + peak < least:
                best, least = 2 * anchor + after, cost + peak
    index, other = first, best // 2
    while best != NONE and index != NONE:
        _put_in(shop, plan, search, index, ops[other].line, ops[other].place + best % 2, AS_NEEDED)
        index, other = shop.tasks[index].next, shop.tasks[other].next
    return best != NONE
