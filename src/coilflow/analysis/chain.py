"""How closely a run followed its upper levels."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

from coilflow.analysis.quotas import QuotaDay, QuotaDays
from coilflow.model.clock import INSTANT
from coilflow.model.mid_term import MidSolve
from coilflow.model.outcome import Outcome

NEAR = 4.0
"""Hours by which an operation may start outside its window and still follow the plan."""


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
    kpis |= price_kpis(outcome)
    if outcome.left_out:
        kpis["orders_left_out"] = len(outcome.left_out)
        kpis["left_out_t"] = round(sum(each.tonnes for each in outcome.left_out), 2)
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
        "orders_let_in": solve.orders_let_in,
        "orders_deferred": solve.orders_deferred,
        "operations_moved": solve.moved,
        "concessions": [each._asdict() for each in solve.concessions],
    }


def followed_share(outcome: Outcome) -> float | None:
    """Of all operations: those in or near the last window that their order was given at that stage."""
    windows = defaultdict(list)
    for target in outcome.mid_targets:
        windows[target.order, target.stage].append(target)
    followed, lines = 0, outcome.scenario.site.lines
    for work in outcome.operations:
        own = windows[outcome.coils[work.coil].coil.order, lines[work.line].stage]
        in_force = max(
            (each.planned_at for each in own if each.planned_at <= work.start + INSTANT), default=0.0
        )
        followed += any(
            each.line in ("", work.line) and each.start - NEAR <= work.start <= each.end + NEAR
            for each in own
            if each.planned_at == in_force
        )
    return round(followed / len(outcome.operations), 4) if outcome.operations else None


class Bottleneck(NamedTuple):
    line: str
    stage: str
    price_per_h: float


def mean_hour_prices(outcome: Outcome) -> dict[str, float]:
    """By line, over the days on which the flow model gave any; for all bases of a furnace together."""
    lines, days = outcome.scenario.site.lines, len({each.day for each in outcome.line_prices})
    prices: dict[str, float] = defaultdict(float)
    for _, line, per_hour in outcome.line_prices:
        prices[line] += per_hour * lines[line].bases / days
    return {line: round(prices[line], 2) for line in lines if line in prices}


def price_kpis(outcome: Outcome) -> dict[str, Any]:
    if not (prices := mean_hour_prices(outcome)):
        return {}
    line = max(prices, key=prices.__getitem__)
    bottleneck = Bottleneck(line, outcome.scenario.site.lines[line].stage, prices[line])
    return {"bottleneck": bottleneck._asdict(), "hour_prices": prices}
