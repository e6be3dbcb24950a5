"""Runs a tiny scenario and tells what happened in plain tuples."""

from itertools import groupby

import coilflow
from coilflow.agents.policies.base import Policy, Search, Wait
from coilflow.model.schedule import by_line

POLICIES = ["look-ahead", "paper", "fifo", "edd", "nearest"]


def run(scenario, policy="fifo", levels="short", **options):
    return coilflow.run(scenario, policy=policy, levels=levels, **options).outcome


def trace(outcome):
    return [(op.coil, op.line, round(op.start, 6), round(op.end, 6)) for op in outcome.operations]


def stops(outcome):
    return [(stop.line, round(stop.start, 6), round(stop.end, 6), stop.cause) for stop in outcome.downtime]


class InOrder(Policy):
    """Each line takes its loads in the order of the given operations, as early as it can."""

    def __init__(self, operations):
        self._loads = {
            name: [{op.coil for op in load} for _, load in groupby(own, lambda op: op.batch or op.coil)]
            for name, own in by_line(operations).items()
        }

    def _next_load(self, line, floor):
        ahead = {coil.name for coil in floor.bound_for(line.line.name)}
        return next((load for load in self._loads.get(line.line.name, ()) if load & ahead), set())

    def prepare(self, line, floor):
        return Search(tuple(sorted(self._next_load(line, floor))), 0)

    def shortlist(self, line, ranked, floor):
        return ranked if len(ranked) == len(self._next_load(line, floor)) else Wait(line.now + 1)
