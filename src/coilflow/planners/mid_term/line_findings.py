"""What a plan's sequences show: coils held by a hard rule, and costs not counted."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from coilflow.model.coils import Coil
from coilflow.model.findings import Finding, warning
from coilflow.model.schedule import Operation, by_coil, by_line
from coilflow.model.site import Line, Site
from coilflow.model.situation import OpenCoil
from coilflow.model.step import CHANGE, KEEP, LineState, step_cost
from coilflow.planners.mid_term.findings import EASE_THE_RULE
from coilflow.planners.mid_term.problem import Problem


def held_by_hard_rules(problem: Problem, operations: Sequence[Operation]) -> Iterator[Finding]:
    """Coils that the plan leaves in front of a stage, where no line may take them after its last coil."""
    situation, site, done = problem.situation, problem.site, by_coil(operations)
    if len(operations) == len(problem.shop.tasks) or not any(map(_has_hard_rule, site.lines.values())):
        return
    states = {name: steps[-1] for name, steps in _line_states(problem, operations).items()}
    held = defaultdict(list)
    for each in problem.coils:
        passed = done.get(each.coil.name, [])
        for step in each.steps[len(passed) :][:1]:
            coil, ready = _coil_at(site, each, step.stage), passed[-1].end if passed else each.ready
            lines = [name for name in step.lines if not passed or site.lines[passed[-1].line].may_feed(name)]
            taken = (
                site.lines[name].take(states[name], coil, ready, situation.lines[name].calendar)
                for name in lines
            )
            if (
                lines
                and all(name in states for name in lines)
                and all(after.broken and after.end <= problem.goals.until for after in taken)
            ):
                held[site.stages[step.stage].name].append(coil.name)
    for stage, names in held.items():
        cause = f"a hard rule keeps {_listed(names)} from following the last coil of any of its lines"
        yield warning(f"stage {stage}", cause, f"{EASE_THE_RULE}.")


def cost_left_out(problem: Problem, operations: Sequence[Operation]) -> Iterator[Finding]:
    """For a plan under the default objectives."""
    paid = sum(
        step_cost(state) for steps in _line_states(problem, operations).values() for state in steps[1:]
    )
    if paid:
        cause = "the default, `throughput,completion`, does not count what changeovers and stops cost"
        remedy = "Use `--objective cost` or `--objective throughput,cost`"
        yield warning(
            "objective", cause, remedy + ", or `coilflow sequence`" * (len(problem.site.lines) == 1) + "."
        )


def _has_hard_rule(line: Line) -> bool:
    return bool(line.counters) or any(step.hard for step in line.rules.steps)


def _line_states(problem: Problem, operations: Sequence[Operation]) -> dict[str, list[LineState]]:
    """Of each serial line: at the start, and after each of its coils."""
    site, coils, runs = problem.site, {each.coil.name: each for each in problem.coils}, by_line(operations)
    states = {
        name: [each.state] for name, each in problem.situation.lines.items() if not site.lines[name].batch
    }
    for name, steps in states.items():
        line, calendar, stage = site.lines[name], problem.situation.lines[name].calendar, site.stage_of(name)
        for operation in runs.get(name, ()):
            coil = _coil_at(site, coils[operation.coil], stage)
            rolls = CHANGE if operation.rolls > steps[-1].rolls else KEEP
            steps.append(line.take(steps[-1], coil, operation.start, calendar, rolls))
    return states


def _coil_at(site: Site, each: OpenCoil, stage: int) -> Coil:
    coil = each.coil
    for step in each.steps:
        coil = site.stages[step.stage].deliver(coil) if step.stage < stage else coil
    return coil


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5:,} more" if len(names) > 5 else "")
