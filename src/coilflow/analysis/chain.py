"""How closely a run followed its upper levels."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from coilflow.analysis.quotas import QuotaDay, QuotaDays
from coilflow.model.clock import INSTANT
from coilflow.model.mid_term import MidSolve
from coilflow.model.outcome import Outcome

NEAR = 4.0
"""Hours by which an operation may start outside its shift and still follow the shift plan."""


def chain_kpis(outcome: Outcome, shipped_by_day: Sequence[float]) -> dict[str, Any]:
    kpis: dict[str, Any] = {}
    if outcome.targets:
        days, tolerance = QuotaDays(outcome), outcome.scenario.planning.mid.tolerance
        kpis["quotas"] = {
            "tolerance": tolerance,
            "stage_days": _kept(days.stages, tolerance),
            "part_days": _kept(days.parts, tolerance),
            "shipped_7d_t": round(sum(shipped_by_day[:7]), 3),
        }
    if outcome.mid_solves:
        kpis["mid_followed_share"] = followed_share(outcome)
        kpis["mid_term"] = [_solve(outcome, solve) for solve in outcome.mid_solves]
    return kpis


def _kept(days: Sequence[QuotaDay], tolerance: float) -> dict[str, Any]:
    kept = [each.kept(tolerance) for each in days if each.large]
    return {
        "counted": len(kept),
        "kept": sum(kept),
        "share": round(sum(kept) / len(kept), 4) if kept else None,
    }


def _solve(outcome: Outcome, solve: MidSolve) -> dict[str, Any]:
    return {
        "planned_at": outcome.scenario.clock.stamp(solve.planned_at),
        "solver": solve.solver,
        "integer_variables": solve.integer_variables,
        "objectives": [asdict(objective) for objective in solve.objectives],
        "operations_moved": solve.moved,
        "concessions": [each._asdict() for each in solve.concessions],
    }


def followed_share(outcome: Outcome) -> float | None:
    """Of all operations: those on a line and near a shift that the plan then in force gave their order."""
    times = sorted(solve.planned_at for solve in outcome.mid_solves)
    shifts = defaultdict(list)
    for target in outcome.mid_targets:
        shifts[target.planned_at, target.order, target.line].append(target)
    followed = 0
    for work in outcome.operations:
        planned_at = times[max(0, bisect_right(times, work.start + INSTANT) - 1)]
        own = shifts.get((planned_at, outcome.coils[work.coil].coil.order, work.line), ())
        followed += any(each.start - NEAR <= work.start <= each.end + NEAR for each in own)
    return round(followed / len(outcome.operations), 4) if outcome.operations else None
