"""`coilflow.regret`: a run against the best plan that is found with hindsight."""

from coilflow.api.plan_mid import plan_mid
from coilflow.api.result import Result
from coilflow.model.changes import with_events
from coilflow.model.events import Breakdown


def regret(result: Result) -> float:
    """The contribution that a run loses against a plan that knows its orders and breakdowns in advance.

    Without margins it is the run's cost less the plan's. It serves as a figure of an experiment.
    """
    outcome = result.outcome
    stops = [
        Breakdown(stop.start, stop.line, stop.end - stop.start)
        for stop in outcome.downtime
        if stop.cause == "breakdown"
    ]
    plan = plan_mid(with_events(outcome.scenario, stops), objectives="cost", foresight=True)
    return round(float(plan.kpis["contribution"] - result.kpis["contribution"]), 2)
