"""From a live event to the facts that it implies."""

from collections.abc import Callable

from coilflow.formats.problems import quoted
from coilflow.model.floor.live_event import LiveEvent
from coilflow.platform.live.floor import corrections, decisions, downtime, progress
from coilflow.platform.live.floor.snapshots import snapshot
from coilflow.platform.live.floor.tracking import Facts, Tracking, Unusable

HANDLERS: dict[str, Callable[[Tracking, LiveEvent], Facts]] = {
    "started": progress.started,
    "finished": progress.finished,
    "breakdown": downtime.breakdown,
    "repaired": downtime.repaired,
    "slowdown": downtime.slowdown,
    "delay": corrections.delay,
    "maintenance": downtime.maintenance,
    "roll_change": downtime.roll_change,
    "rush": corrections.rush,
    "cancel": corrections.cancel,
    "reassign": corrections.reassign,
    "update": corrections.update,
    "scrap": corrections.scrap,
    "split": corrections.split,
    "rework": corrections.rework,
    "accept": decisions.pin,
    "pin": decisions.pin,
    "unpin": decisions.unpin,
    "reject": decisions.reject,
    "hold": decisions.hold,
    "release": decisions.release,
}


def facts_of(track: Tracking, event: LiveEvent, confirmed: bool, retired: dict[str, int]) -> Facts:
    """Raises `Unusable`. `retired` has the stage of each line that the site once had."""
    if event.type != "maintenance":
        event = event._replace(at=max(0.0, event.at))
    if event.line in retired:
        if event.type in ("started", "finished") and retired[event.line] >= 0:
            yield from progress.passed_retired_line(track, event, retired[event.line])
    elif event.line and event.line not in track.floor.lines:
        raise Unusable(f"unknown line {quoted(event.line)}")
    elif event.type == "snapshot":
        yield from snapshot(track, event, confirmed)
    elif event.type != "tick":
        yield from HANDLERS[event.type](track, event)
