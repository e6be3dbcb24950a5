"""The paper's iterative strategy: a few jobs at a time, each batch of them on top of those before."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest

from coilflow.model.schedule import Operation, by_line
from coilflow.model.situation import Situation
from coilflow.model.step import LineState
from coilflow.planners.mid_term.bounds import Bounds
from coilflow.planners.mid_term.budget import Budget
from coilflow.planners.mid_term.jobs import Job, order_jobs
from coilflow.planners.mid_term.milp.exact import solve_exactly
from coilflow.planners.mid_term.problem import Problem
from coilflow.planners.mid_term.searching import search
from coilflow.planners.search import Stay

_TASKS_PER_BATCH = 14
_DEFAULT_MODELS, _DEFAULT_NODES = 20, 50


def solve_in_batches(whole: Problem, budget: Budget, solver: str, seed: int) -> list[Operation]:
    """A rough plan, coil by coil, for as many batches as the budget reaches.

    Given no limit, only the first batches get a MILP, and the others keep the search's start.
    """
    situation, batches = whole.situation, _batches(whole)
    unlimited = not budget.timed and budget.limits.nodes is None
    rough, resting = list[Operation](), list(whole.goals.stays)
    for index, jobs in enumerate(batches):
        if budget.spent:
            break
        share = budget.share(1 / (len(batches) - index))
        waiting = [_waiting(job) for later in batches[index + 1 :] for job in later]
        part = Problem(situation, replace(whole.goals, stays=(*resting, *waiting)), jobs)
        nodes = _DEFAULT_NODES * (index < _DEFAULT_MODELS) if unlimited else budget.limits.nodes
        operations = _solved(part, share, solver, nodes, seed)
        resting += _left_in_stock(part, operations)
        situation = _carried(part, operations)
        rough += _coil_by_coil(part, operations)
    return rough


def _batches(whole: Problem) -> list[list[Job]]:
    jobs = _in_turn(order_jobs(whole.site, whole.situation.coils))
    tasks_per_coil = len(whole.shop.tasks) / len(whole.coils)
    size = whole.situation.scenario.planning.mid.jobs_per_batch or max(
        2, round(_TASKS_PER_BATCH / tasks_per_coil)
    )
    return [jobs[first : first + size] for first in range(0, len(jobs), size)]


def _in_turn(jobs: Sequence[Job]) -> list[Job]:
    """By priority and due date, and spread evenly over the stages at which they stand."""
    at_stage = defaultdict(list)
    for job in sorted(
        jobs, key=lambda job: (job.coils[0].ready, -job.coils[0].coil.priority, job.coils[0].coil.due)
    ):
        at_stage[job.coils[0].steps[0].stage].append(job)
    rounds = zip_longest(*(at_stage[stage] for stage in sorted(at_stage, reverse=True)))
    return [job for turn in rounds for job in turn if job]


def _solved(
    part: Problem, budget: Budget, solver: str, nodes: int | None, seed: int
) -> tuple[Operation, ...]:
    if not len(part.shop.tasks):
        return ()
    bounds = Bounds(part)
    start = search(part, bounds, budget.share(0.3), 0.05, seed)
    plan = start if nodes == 0 else solve_exactly(part, bounds, start, budget, solver, nodes)[0]
    return part.operations(plan.places)


def _waiting(job: Job) -> Stay:
    first = job.coils[0]
    return Stay(first.steps[0].stage, sum(each.coil.weight for each in job.coils), first.arrives)


def _left_in_stock(part: Problem, operations: Sequence[Operation]) -> Iterator[Stay]:
    for job, block in zip(part.jobs, part.coils, strict=True):
        ends = [operation.end for operation in operations if operation.coil == block.coil.name]
        if not ends:
            yield _waiting(job)
        elif len(ends) < len(block.steps):
            yield Stay(block.steps[len(ends)].stage, block.coil.weight, max(ends), delivered=True)


def _carried(part: Problem, operations: Sequence[Operation]) -> Situation:
    """The situation in which this batch's work is underway."""
    coils, lines = {block.coil.name: block.coil for block in part.coils}, dict(part.situation.lines)
    for name, run in by_line(operations).items():
        free = list(lines[name].free)
        for end in {operation.batch or operation.coil: operation.end for operation in run}.values():
            free[free.index(min(free))] = end
        lines[name] = replace(
            lines[name], state=LineState(coils[run[-1].coil], end=min(free)), free=tuple(free)
        )
    underway = [(coils[operation.coil], operation) for operation in operations]
    return replace(part.situation, lines=lines, underway=(*part.situation.underway, *underway))


def _coil_by_coil(part: Problem, operations: Sequence[Operation]) -> Iterator[Operation]:
    jobs = {block.coil.name: job for job, block in zip(part.jobs, part.coils, strict=True)}
    for operation in operations:
        coils = jobs[operation.coil].coils
        step = 0.0 if operation.batch else (operation.end - operation.start) / len(coils)
        for index, each in enumerate(coils):
            start, end = operation.start + index * step, operation.end - (len(coils) - 1 - index) * step
            yield operation._replace(coil=each.coil.name, start=start, end=end)
