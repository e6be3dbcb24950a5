"""What a plan could not do, with the amount and the remedy."""

from collections.abc import Iterator

import numpy as np

from coilflow.model.coils import GRAM
from coilflow.model.findings import Finding, InputError, error, warning
from coilflow.planners.mid_term.measures import tonnes_in_bands
from coilflow.planners.mid_term.problem import Problem
from coilflow.planners.search.tables import NONE, Table

_MOST_LISTED = 12
EASE_THE_RULE = "Give a line `rolls`, or ease its `hard` step or `max_run`"


def findings_of(problem: Problem, places: Table) -> list[Finding]:
    missed = list(_missed_targets(problem, places))
    if len(missed) > _MOST_LISTED:
        missed[_MOST_LISTED:] = [warning("targets", f"{len(missed) - _MOST_LISTED} more are missed")]
    return [
        *missed,
        *_forced_coils(problem, places),
        *_owed_coils(problem, places),
        *_minimum_stocks(problem, places),
        *_emptiness(problem, places),
    ]


def no_way_through(problem: Problem, places: Table) -> InputError:
    """For a plan that had to hold every operation. Only a warehouse or a hard rule can prevent that."""
    stuck = problem.shop.tasks[places["line"] == NONE][0]
    coil, stage = problem.coils[stuck["coil"]].coil, problem.site.stages[stuck["stage"]]
    cause = f"no plan was found that takes coil {coil.name} through it within hard rules and stock limits"
    remedy = (
        f"{EASE_THE_RULE}. Else raise `max_t`, or add the objective `throughput` to plan what can be done."
    )
    return InputError([error(f"stage {stage.name}", cause, remedy)])


def short_stages(problem: Problem, places: Table) -> list[int]:
    """The stages that miss a target or leave a forced coil out."""
    shop = problem.shop
    short = shop.bands["stage"][tonnes_in_bands(shop, places) < shop.bands["low"] - GRAM]
    return [
        *short.tolist(),
        *shop.tasks["stage"][(shop.tasks["forced"] != 0) & (places["line"] == NONE)].tolist(),
    ]


def _missed_targets(problem: Problem, places: Table) -> Iterator[Finding]:
    if problem.shortfall_price is not None:  # then falling short is a choice, and has its line in the figures
        return
    tolerance, made = problem.situation.scenario.planning.mid.tolerance, tonnes_in_bands(problem.shop, places)
    for target, band, tonnes in zip(problem.targets, problem.shop.bands, made, strict=True):
        if (short := band["low"] - tonnes) > GRAM:
            reached = (1 - tolerance) * target.tonnes - short
            what = " of ".join(part for part in (target.product, target.line or target.stage) if part)
            cause = f"the plan makes {reached:,.1f} of {target.tonnes:,.1f} t, {short:,.1f} t too few"
            needed = np.ceil(100 * (1 - reached / target.tonnes) - 1e-9) / 100
            remedy = f"Add coils or line time, lower the target, or raise the tolerance to {needed:g}."
            yield warning(f"target for {what} on day {target.day}", cause, remedy)


def _forced_coils(problem: Problem, places: Table) -> Iterator[Finding]:
    forced_from = problem.situation.scenario.planning.mid.forced_priority
    if forced_from is None:
        return
    done = np.bincount(problem.shop.tasks["coil"][places["line"] != NONE], minlength=len(problem.coils))
    names = [
        each.coil.name
        for each, count in zip(problem.coils, done, strict=True)
        if each.coil.priority >= forced_from and count < len(each.steps)
    ]
    if names:
        listed = ", ".join(names[:5]) + (", ..." if len(names) > 5 else "")
        cause = f"{len(names)} of the coils with priority {forced_from:g} or more do not finish ({listed})"
        yield warning("forced_priority", cause, "Lengthen the window or force fewer coils.")


def _owed_coils(problem: Problem, places: Table) -> Iterator[Finding]:
    """Of a plan that chooses by contribution: coils that it leaves out although they are due within it."""
    if not problem.optional or "throughput" in problem.goals.objectives:
        return
    done = np.bincount(problem.shop.tasks["coil"][places["line"] != NONE], minlength=len(problem.coils))
    names = [
        each.coil.name
        for each, count in zip(problem.coils, done, strict=True)
        if count < len(each.steps) and each.coil.due <= problem.goals.until
    ]
    if names:
        listed = ", ".join(names[:5]) + (", ..." if len(names) > 5 else "")
        cause = f"the plan does not finish {len(names):,} of the coils that are due within it ({listed})"
        yield warning("due dates", cause, "Raise `lateness_cost` or their `priority`, or add line time.")


def _minimum_stocks(problem: Problem, places: Table) -> Iterator[Finding]:
    for index, stage in enumerate(problem.site.stages):
        if stage.stock.min_t <= stage.stock.other_t:
            continue
        levels = _levels(problem, places, index) + stage.stock.other_t
        place, least, floor = (
            f"stock before {stage.name}",
            stage.stock.min_t,
            problem.shop.stages[index]["floor"],
        )
        left_out = problem.shop.tasks["weight"][
            (problem.shop.tasks["stage"] == index) & (places["line"] == NONE)
        ]
        if levels.min() < least - GRAM:
            why = (
                "it opens below it" if levels[0] < least - GRAM else "the targets and forced coils come first"
            )
            cause = f"it falls to {levels.min():,.1f} t, {least - levels.min():,.1f} t below `min_t`"
            reason = why if problem.optional else "every operation is planned"
            yield warning(place, f"{cause}, as {reason}", "Supply more coils to it, or lower `min_t`.")
        elif floor > 0 and len(left_out) and levels[-1] - left_out.min() < least - GRAM:
            yield warning(
                place, f"coils are held back to keep `min_t` ({least:g} t)", "Lower it to plan more."
            )


def _levels(problem: Problem, places: Table, stage: int) -> Table:
    """The level at the opening, and after each instant at which it changes."""
    tasks, moves, planned = problem.shop.tasks, problem.shop.opening_moves(stage), places["line"] != NONE
    coming, going = planned & (tasks["onward"] == stage), planned & (tasks["stage"] == stage)
    times = np.concatenate([moves["time"], places["end"][coming], places["start"][going]])
    tonnes = np.concatenate(
        [np.diff(moves["level"], prepend=0), tasks["delivers"][coming], -tasks["weight"][going]]
    )
    return np.cumsum(np.bincount(np.unique(times.round(6), return_inverse=True)[1], tonnes))


def _emptiness(problem: Problem, places: Table) -> Iterator[Finding]:
    if not problem.coils or (places["line"] != NONE).any():
        return
    if not len(places):
        remedy = "Lengthen the horizon or planning.mid.window, or leave out the objective `throughput`."
        yield warning("plan", "no operation can end in time", remedy)
    elif problem.goals.objectives[0] == "cost" and problem.shop.tasks["margin"].any():
        yield warning("plan", "no coil earns more than it costs to make", "Check the margins and the costs.")
    elif (first := problem.goals.objectives[0]) != "throughput":
        yield warning(
            "plan", f"doing nothing is best for `{first}`", "Rank `throughput` first, or leave it out."
        )
