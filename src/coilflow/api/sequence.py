"""The best order of the jobs on one line."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coilflow.formats.problems import quoted, refusal
from coilflow.formats.sequencing import FORBIDDEN, FilePath, JobsSource, MatrixSource, read_jobs, read_pairs
from coilflow.model.findings import Finding, suggest, warning
from coilflow.model.scenario import Scenario
from coilflow.model.site import Line
from coilflow.planners.single_line.budget import STEPS_PER_WORK
from coilflow.planners.single_line.outcome import Name, NoOrderError, Sequencing, conclude
from coilflow.planners.single_line.problem import Problem

__all__ = ["NoOrderError", "Sequencing", "sequence"]

DEFAULT_SECONDS = 5.0
MOST_COILS = 10_000


class _Task(NamedTuple):
    problem: Problem
    names: Sequence[Name]
    warnings: tuple[Finding, ...]


def sequence(
    costs: MatrixSource | None = None,
    *,
    jobs: JobsSource | None = None,
    setups: MatrixSource | None = None,
    scenario: Scenario | FilePath | None = None,
    line: str | None = None,
    waiting: bool = False,
    time_limit: float | None = None,
    work: float | None = None,
    seed: int = 0,
    columns: Mapping[str, str] | None = None,
) -> Sequencing:
    """Finds the order with the least transition cost plus weighted tardiness.

    `costs` and `setups` are square matrices, in files or in memory, with the earlier job in the row; -1
    forbids a pair. `jobs` is a table of `job`, `duration`, `due` and `weight`. Or else `scenario` and `line`
    give the coils that the line may take; with `waiting`, only those that stand before it at the start.
    `columns` gives the header of `jobs` for each name that is not recognised.

    The search ends at a proven optimum, after `time_limit` seconds or after `work` million steps. Without
    either it has 5 seconds. With `work` alone, the result depends only on the input and `seed`.

    Raises `NoOrderError`, an `InputError`, if no order without a forbidden pair was found.
    """
    _check_limits(time_limit, work, seed)
    if scenario is None:
        if line is not None or waiting:
            raise refusal("line", "a line's coils come from a scenario", "Give the scenario too.")
        task = _from_tables(costs, jobs, setups, columns)
    elif costs is None and jobs is None and setups is None:
        task = _from_line(scenario, line, waiting)
    else:
        raise refusal("scenario", "it brings its own costs, jobs and set-ups", "Give either it or them.")

    from coilflow.planners.single_line.obstacles import obstacle  # numba loads only for sound input
    from coilflow.planners.single_line.search import search

    seconds = time_limit or (math.inf if work else DEFAULT_SECONDS)
    reason = obstacle(task.problem.forbidden, list(map(str, task.names)))
    best = search(task.problem, seconds, (work or math.inf) * STEPS_PER_WORK, seed, impossible=bool(reason))
    return replace(conclude(best, task.names, reason), warnings=task.warnings)


def _check_limits(time_limit: float | None, work: float | None, seed: int) -> None:
    for name, limit in (("time limit", time_limit), ("work", work)):
        if limit is not None and not 0 < limit < math.inf:
            raise refusal(name, f"{limit} is out of range", "It must be a number above 0.")
    if seed < 0:
        raise refusal("seed", f"{seed} is out of range", "It must be 0 or more.")


def _from_tables(
    costs: MatrixSource | None,
    jobs: JobsSource | None,
    setups: MatrixSource | None,
    headers: Mapping[str, str] | None,
) -> _Task:
    if costs is None and jobs is None:
        raise refusal("", "there is nothing to sequence", "Give costs, jobs, or a scenario and a line.")
    sources = {"costs": costs, "setups": setups}
    given = {name: read_pairs(source, name) for name, source in sources.items() if source is not None}
    warnings = tuple(finding for pairs in given.values() for finding in pairs.warnings)
    names: Sequence[Name]
    if jobs is None:
        first = next((pairs for pairs in given.values() if not pairs.numbered), given["costs"])
        names = range(len(first.values)) if first.numbered else first.labels or ()
        place, columns = first.place, np.repeat([[0.0], [math.inf], [1.0]], len(names), axis=1)
    else:
        table = read_jobs(jobs, headers)
        names, warnings = table.names, warnings + table.warnings
        place, columns = table.place, np.array([table.durations, table.due, table.weights])
    texts, blank = list(map(str, names)), np.zeros((len(names), len(names)))
    cost, setup = (given[name].arranged(texts, place) if name in given else blank for name in sources)
    forbidden = (cost == FORBIDDEN) | (setup == FORBIDDEN)
    cost, setup = np.where(forbidden, 0.0, cost), np.where(forbidden, 0.0, setup)
    return _Task(Problem(cost, setup, forbidden, *columns), names, warnings)


def _from_line(source: Scenario | FilePath, name: str | None, waiting: bool) -> _Task:
    from coilflow.api.load import load

    scenario = load(source)
    lines = scenario.site.lines
    if name is None or name not in lines:
        cause = "the scenario needs a line to sequence" if name is None else f"there is no {quoted(name)}"
        raise refusal("line", cause, suggest(name or "", lines))
    line = lines[name]
    if line.batch:
        raise refusal("line", f"{quoted(name)} works in batches, not coil by coil", "Use `plan mid` for it.")
    coils = [
        coil
        for coil in scenario.coils
        if not (waiting and coil.release > 0)
        and any(name in step.lines for step in scenario.routes.of(coil)[: 1 if waiting else None])
    ]
    if len(coils) > MOST_COILS:
        cause = f"{quoted(name)} may take {len(coils):,} coils, and the limit is {MOST_COILS:,}"
        raise refusal("line", cause, "Sequence only the waiting ones, or a shorter coil table.")
    costs, setups = line.transition_matrices(coils)
    lasting_costs, lasting_hours, _ = line.rules.lasting.matrices(coils)
    new_rolls = costs > line.terms.roll_cost + lasting_costs
    costs[new_rolls] = line.terms.roll_cost + lasting_costs[new_rolls]
    setups[new_rolls] = line.setup + line.terms.roll_hours + lasting_hours[new_rolls]
    forbidden = np.isinf(costs)
    costs[forbidden] = 0.0
    np.fill_diagonal(setups, 0)
    rows = [(line.duration(coil), coil.due, scenario.lateness_rate(coil)) for coil in coils]
    columns = np.array(rows, dtype=float).reshape(-1, 3).T.copy()
    problem = Problem(costs, setups, forbidden, *columns)
    return _Task(problem, [coil.name for coil in coils], (*scenario.warnings, *_left_out(scenario, line)))


def _left_out(scenario: Scenario, line: Line) -> Iterator[Finding]:
    """This method knows only pairs of coils and due dates."""
    earlier = scenario.site.stages[: scenario.site.stage_of(line.name)]
    rules = {
        **{f"the limit on {each.what}": True for each in line.counters if each.most < math.inf},
        "`min_run`": any(each.least for each in line.counters),
        "`last_coil`": line.last_coil is not None,
        "`running`": bool(line.running),
        "`holding_cost`": scenario.holding_cost > 0,
        "`max_wait`": scenario.site.stages[len(earlier)].max_wait is not None,
        "`ship_complete`": scenario.ship_complete,
        "`yield_loss`": any(stage.yield_loss for stage in earlier),
    }
    if left_out := [name for name, applies in rules.items() if applies]:
        cause = f"the order and its cost leave out {', '.join(left_out)}"
        yield warning(f"line {line.name}", cause, "`plan mid` and `run` keep every rule.")
