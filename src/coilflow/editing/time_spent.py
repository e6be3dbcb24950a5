"""Where a coil's time goes in a plan: every hour, from release to end, under one cause."""

from typing import NamedTuple

from coilflow.editing.plan import Plan
from coilflow.model.coils import Coil
from coilflow.model.schedule import Operation

CAUSES = {
    "processing": "On the line",
    "resting": "Rest and transport",
    "queue": "Behind other coils",
    "downtime": "Line down or off shift",
    "held": "Line in set-up, or waiting for other coils or for room",
}


class Stay(NamedTuple):
    stage: str
    line: str
    arrives: float
    ends: float
    hours: dict[str, float]  # by cause; they add up to the time from `arrives` to `ends`
    coils_ahead: int  # that the line began while this one was ready


def telling_coil(plan: Plan, order: str) -> str:
    """The one that is the most late. Of those that are equally so, or on time, the last."""

    def lateness(coil: Coil) -> tuple[float, float]:
        end = plan.deliveries[coil.name].finished
        end = plan.basis.scenario.horizon if end is None else end
        return max(0.0, end - coil.due), end

    return max(plan.basis.order(order), key=lateness).name


def time_spent(plan: Plan, coil: str) -> list[Stay]:
    site = plan.basis.site
    stays: list[Stay] = []
    for operation in plan.journeys[coil]:
        released = max(0.0, plan.basis.records[coil].coil.release)
        arrives = stays[-1].ends if stays else min(released, max(0.0, operation.start))
        ready = arrives + (site.gap(site.stage_of(operation.line)) if stays else 0.0)
        stays.append(_stay(plan, operation, arrives, ready))
    return stays


def _stay(plan: Plan, operation: Operation, arrives: float, ready: float) -> Stay:
    line, uptime = plan.basis.site.lines[operation.line], plan.basis.calendars[operation.line].uptime
    start = max(arrives, operation.start)
    ready = min(ready, start)
    ahead = [each for each in plan.lines[line.name] if each.start < start and each.end > ready]
    loads = {(each.batch or each.coil, max(ready, each.start), min(start, each.end)) for each in ahead}
    queue = sum(uptime(began, ended) for _, began, ended in loads) / line.bases
    hours = {
        "processing": uptime(start, operation.end),
        "resting": ready - arrives,
        "queue": queue,
        "downtime": operation.end - ready - uptime(ready, operation.end),
        "held": max(0.0, uptime(ready, start) - queue),
    }
    return Stay(line.stage, line.name, arrives, operation.end, hours, sum(o.start >= ready for o in ahead))
