"""How closely a run followed its upper levels."""

from dataclasses import asdict
from typing import Any

from coilflow.model.outcome import Outcome


def chain_kpis(outcome: Outcome) -> dict[str, Any]:
    solves = [
        {
            "planned_at": outcome.scenario.clock.stamp(solve.planned_at),
            "solver": solve.solver,
            "integer_variables": solve.integer_variables,
            "objectives": [asdict(objective) for objective in solve.objectives],
            "concessions": [each._asdict() for each in solve.concessions],
        }
        for solve in outcome.mid_solves
    ]
    return {"mid_term": solves} if solves else {}
