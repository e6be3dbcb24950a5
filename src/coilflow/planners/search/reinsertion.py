"""Ruin and recreate: lots leave the plan from some stage on, and each comes back through all those stages.

A lot's places are found stage by stage, keeping the ways that are cheapest for their time of ending.
"""

from coilflow.model.jitable import inlined, jitable
from coilflow.model.step import AS_NEEDED, CHANGE
from coilflow.planners.search.draws import below, uniform
from coilflow.planners.search.editing import choose, splice
from coilflow.planners.search.one_order import best_place
from coilflow.planners.search.places import HUGE, try_place
from coilflow.planners.search.pricing import changeover_estimate
from coilflow.planners.search.ruin import ruin
from coilflow.planners.search.slack import delay_cost, estimate_slack
from coilflow.planners.search.stretches import place_at
from coilflow.planners.search.tables import LABELS, NEVER, NONE, Plan, Record, Search, Shop, Table
from coilflow.planners.search.timing import ready_after, retime

BLINK = 0.03
"""The share of places that a search passes over, so that a lot does not always return to where it was."""


@jitable
def reinsert_lots(shop: Shop, plan: Plan, search: Search, in_order: bool) -> None:
    """With `in_order`, a lot goes before the same other lot at every stage, as in a permutation flow shop."""
    count = ruin(shop, plan, search, in_order)
    for left in range(count, 0, -1):
        pick = below(search.seed, left)
        task, search.removed[pick] = search.removed[pick], search.removed[left - 1]
        insert(shop, plan, search, task, in_order, BLINK)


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
                money = changeover_estimate(line, into) + changeover_estimate(line, onward)
                money -= behind.transition_cost + behind.roll_cost + behind.short_run_cost + behind.idle_cost
                pushed = max(0.0, ahead.end + option.hours - behind.start)
                flow = slack[plan.order[number, place]].flow
                if cheapest + goal.money * money + flow * pushed >= least and not behind.broken:
                    continue
            for joins in range(2 if line.batch else 1):
                if not try_place(shop, plan, slack, index, number, place, joins, parents, count, trial):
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
                line = shop.lines[number]
                cost += goal.money * changeover_estimate(line, into) + task.rate * end
                if not after:
                    later = behind.end + max(behind.ready, end + onward.hours) - behind.start
                    by_hour, overrun = delay_cost(own, behind.end, later)
                    cost += by_hour + goal.money * (
                        changeover_estimate(line, onward) - behind.transition_cost - behind.roll_cost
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
