"""Locks and promised dates: where a new plan departs from them, and putting locked work back in order."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

from coilflow.analysis.spans import span
from coilflow.editing.plan import Plan
from coilflow.model.schedule import Operation

_MINUTE = 1 / 60


def departures(before: Plan, after: Plan) -> list[str]:
    """In words."""
    return [*_from_locks(before, after), *_from_promises(before, after)]


def hours_past_promises(plan: Plan) -> float:
    return sum(plan.orders[order].hours_late for order in plan.basis.promised)


def in_locked_order(plan: Plan, ranks: Mapping[tuple[str, str], float]) -> list[Operation] | None:
    """On each line the locked coils share out their places by rank. None if they stand so already."""
    operations = []
    for name, own in plan.lines.items():
        serial = not plan.basis.site.lines[name].batch  # bases work side by side
        locked = [each for each in own if serial and each[:2] in ranks]
        wanted = iter(sorted(locked, key=lambda each: ranks[each[:2]]))
        operations += [
            each._replace(coil=next(wanted).coil) if serial and each[:2] in ranks else each for each in own
        ]
    return None if operations == plan.operations else operations


def _from_locks(before: Plan, after: Plan) -> Iterator[str]:
    shift = after.basis.hours_since(before.basis)
    delays: list[tuple[float, Operation]] = []
    lost: list[Operation] = []
    reordered = []
    for line in sorted({line for _, line in before.locks}):
        changed = before.lines[line] != after.lines.get(line) or shift
        starts = []
        for old in (each for each in before.lines[line] if changed and each[:2] in before.locks):
            if new := after.operation(old.coil, line):
                starts.append(new.start)
                delays.append((new.start - max(0.0, old.start - shift), old))
            elif after.journeys.get(old.coil) and old.start >= shift and _is_still_ahead(old, before, after):
                lost.append(old)
        if any(second < first for first, second in pairwise(starts)):
            reordered.append(line)
    if delayed := [each for each in delays if each[0] > _MINUTE]:
        hours, worst = max(delayed)
        many = f"{len(delayed):,} locked operation{'s' * (len(delayed) > 1)}"
        most = ", most of all" if len(delayed) > 1 else ":"
        yield f"This delays {many}{most} {worst.coil} on {worst.line} by {span(hours)}."
    if reordered:
        yield f"Locked coils run in another order on {', '.join(reordered)}."
    if lost:
        more = f" and {len(lost) - 1:,} more" * (len(lost) > 1)
        yield f"The lock of {lost[0].coil} on {lost[0].line}{more} cannot be kept, and is lifted."


def _is_still_ahead(old: Operation, before: Plan, after: Plan) -> bool:
    """Else the coil has passed that stage since."""
    stage = before.basis.site.lines[old.line].stage
    return any(after.basis.site.lines[each.line].stage == stage for each in after.journeys[old.coil])


def _from_promises(before: Plan, after: Plan) -> Iterator[str]:
    for order, due in after.basis.promised.items():
        end = after.orders[order]
        was_late = before.orders[order].hours_late if order in before.orders else 0.0
        if end.late and end.hours_late > was_late + _MINUTE * bool(was_late):
            date = f"{after.basis.scenario.clock.moment(due):%a %d %b %H:%M}"
            yield f"Order {order} was promised for {date}, and is now {span(end.hours_late)} late."
