"""Runs a tiny scenario and tells what happened in plain tuples."""

import coilflow

POLICIES = ["look-ahead", "paper", "fifo", "edd", "nearest"]


def run(scenario, policy="fifo", levels="short", **options):
    return coilflow.run(scenario, policy=policy, levels=levels, **options).outcome


def trace(outcome):
    return [(op.coil, op.line, round(op.start, 6), round(op.end, 6)) for op in outcome.operations]


def stops(outcome):
    return [(stop.line, round(stop.start, 6), round(stop.end, 6), stop.cause) for stop in outcome.downtime]
