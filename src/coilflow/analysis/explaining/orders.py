"""Why an order ended when it did."""

import math
from typing import Any

from coilflow.analysis.explaining.hours import Stay, stay_of, summed
from coilflow.analysis.explaining.replay import Replay
from coilflow.analysis.figures import SECOND
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.results.trace import CoilFacts
from coilflow.model.findings import suggest


def explain_order(replay: Replay, order: str) -> dict[str, Any]:
    """The hours are those of the coil that decided its lateness: the latest, or else the last to finish."""
    everything = replay.trace.coils
    members = [coil for coil in everything if coil.order == order]
    if not members:
        owners = [coil.order for coil in everything if coil.name == order]
        remedy = suggest(order, dict.fromkeys(coil.order for coil in everything))
        remedy = f"That is a coil of order {owners[0]}." if owners else remedy
        raise refusal("order", f"the run has no order {quoted(order)}", remedy)
    coils = [(_coil(replay, coil), _end(replay, coil)) for coil in members]
    ranks = ("cancelled", "on time", "late", "unfinished")
    decisive, _ = max(coils, key=lambda c: (ranks.index(c[0]["status"]), c[0]["hours_late"], c[1]))
    others = [{name: value for name, value in coil.items() if name != "stages"} for coil, _ in coils]
    return {"order": order, **decisive, "coils": others}


def _end(replay: Replay, coil: CoilFacts) -> float:
    visits = replay.visits[coil.name]
    return visits[-1].operation.end if visits and visits[-1].operation else math.inf


def _coil(replay: Replay, coil: CoilFacts) -> dict[str, Any]:
    trace, finished = replay.trace, _end(replay, coil)
    stays = [stay_of(visit, replay) for visit in replay.visits[coil.name]]
    cancelled = coil.cancelled < math.inf
    late = 0.0 if cancelled else max(0.0, (trace.horizon if finished == math.inf else finished) - coil.due)
    status = "unfinished" if finished == math.inf else "late" if late >= SECOND else "on time"
    return {
        "coil": coil.name,
        "status": "cancelled" if cancelled else status,
        "released": _stamp(replay, max(0.0, coil.release)),
        "due": _stamp(replay, coil.due),
        "finished": _stamp(replay, finished),
        "hours_late": round(late, 6),
        "allowed_h": round(coil.due - max(0.0, coil.release), 6) if coil.due < math.inf else None,
        "flow_time_h": round(stays[-1].left - stays[0].visit.arrived, 6) if stays else 0.0,
        "hours": {cause: round(h, 8) for cause, h in summed(stay.hours for stay in stays).items()},
        "stages": [_stay(replay, stay) for stay in stays],
    }


def _stay(replay: Replay, stay: Stay) -> dict[str, Any]:
    visit = stay.visit
    return {
        "stage": replay.trace.stages[visit.stage].name,
        "line": visit.operation.line if visit.operation else None,
        "arrived": _stamp(replay, visit.arrived),
        "left": _stamp(replay, stay.left) if visit.operation else None,
        "auctions_lost": stay.lost,
        "hours": {cause: round(hours, 8) for cause, hours in stay.hours.items()},
    }


def _stamp(replay: Replay, hours: float) -> str | None:
    return replay.trace.clock.stamp(hours) if math.isfinite(hours) else None
