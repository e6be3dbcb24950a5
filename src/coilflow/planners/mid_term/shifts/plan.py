"""From a situation, quotas and a start plan to each order's line and shift."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from coilflow.model.findings import Finding, warning
from coilflow.model.long_term import Past, Target
from coilflow.model.mid_term import Concession, MidSolve, MidTarget, Objective
from coilflow.model.schedule import Operation
from coilflow.model.situation import Situation
from coilflow.planners.experience import experience_of
from coilflow.planners.mid_term.shifts.bands import bands_of
from coilflow.planners.mid_term.shifts.campaigns import Stand, campaign_columns, stands_of
from coilflow.planners.mid_term.shifts.concessions import concessions
from coilflow.planners.mid_term.shifts.edges import Moments, day_edges
from coilflow.planners.mid_term.shifts.kernel import Relaxation, solve_ranks
from coilflow.planners.mid_term.shifts.lots import lots_of
from coilflow.planners.mid_term.shifts.options import Neighbourhood
from coilflow.planners.mid_term.shifts.ranks import Ranks, rank_names
from coilflow.planners.mid_term.shifts.shop import Shop
from coilflow.planners.mid_term.shifts.window import Window
from coilflow.planners.solver import DEFAULT_SOLVER, solver_named


@dataclass(frozen=True, slots=True)
class ShiftPlan:
    planned_at: float
    until: float  # work without a target is to start after this
    solver: str
    targets: tuple[MidTarget, ...] = ()
    objectives: tuple[Objective, ...] = ()
    integer_variables: int = 0
    findings: tuple[Finding, ...] = ()
    concessions: tuple[Concession, ...] = ()
    stands: tuple[Stand, ...] = ()
    moved: frozenset[tuple[str, str]] = frozenset()  # coil and stage, where it departs from the start plan
    needed: Moments = field(default_factory=dict)  # the latest starts that keep a quota
    held: Moments = field(default_factory=dict)  # the earliest
    bound: frozenset[tuple[str, str]] = frozenset()  # needed by a quota for their line
    quotas_first: bool = False  # they rank above due dates

    @property
    def record(self) -> MidSolve:
        return MidSolve(
            self.planned_at,
            self.solver,
            self.integer_variables,
            self.objectives,
            self.concessions,
            len(self.moved),
        )


def plan_shifts(
    situation: Situation,
    quotas: Iterable[Target] = (),
    start: Sequence[Operation] = (),
    *,
    past: Past | None = None,
    solver: str = DEFAULT_SOLVER,
) -> ShiftPlan:
    """`quotas` are for whole days: what the `past` made today counts towards them."""
    scenario, window, past, quotas = situation.scenario, Window(situation), past or Past(), list(quotas)
    solver, names = solver_named(solver), rank_names(situation.scenario)
    columns = [*campaign_columns(scenario.site), *sorted({each.attribute for each in quotas} - {""})]
    lots = lots_of(situation, window, start, columns)
    bands = bands_of(situation, window, quotas, past, lots)
    steady = (
        bool(start) and "changes" in names[: names.index("throughput") if "throughput" in names else None]
    )
    near = Neighbourhood(situation, window, lots, bands, steady)
    shop = Shop(situation, window, lots, near, experience_of(situation, past))
    if not shop.jobs:
        return ShiftPlan(situation.now, window.end, solver)
    ranks = Ranks(shop, bands, bool(start))
    relaxed = Relaxation(shop, ranks.ordered, solver)
    solved = solve_ranks(shop, ranks.ordered, relaxed, solver) if relaxed.found else None
    place = f"shift plan of {scenario.clock.label(situation.now)}"
    if not solved:
        failure = warning(place, f"{solver} found none", "The lines are sequenced without its targets.")
        return ShiftPlan(situation.now, situation.now, solver, findings=(failure,))
    conceded = tuple(concessions(shop, ranks, solved.levels, relaxed.problem, solver))
    return ShiftPlan(
        situation.now,
        window.end,
        solver,
        tuple(_targets(shop, solved.levels)),
        solved.objectives,
        solved.integer_variables,
        tuple(warning(place, f"{c.what} ({c.tonnes:,.0f} t): {c.why}") for c in conceded),
        conceded,
        tuple(stands_of(shop, solved.levels)),
        frozenset(_moved(shop, solved.levels)),
        *day_edges(shop, lots, ranks.misses, solved.levels),
        quotas_first=next((name for name in names if name in ("quotas", "due_dates")), "") == "quotas",
    )


def _targets(shop: Shop, levels: Sequence[float]) -> Iterator[MidTarget]:
    taken = defaultdict(list)
    for job in shop.jobs:
        for column, option in job.options.items():
            if levels[column]:
                taken[option.shift, job.visit.stage, option.line, job.lot.coil.order].append(job)
    for (shift, stage, line, order), jobs in sorted(taken.items(), key=lambda item: item[0]):
        tonnes = round(sum(job.visit.tonnes for job in jobs), 3)
        coils = tuple(each.coil.name for job in jobs for each in job.lot.coils)
        opens, closes = shop.window.span(shift)
        yield MidTarget(
            shop.situation.now, order, shop.site.stages[stage].name, line, opens, closes, tonnes, coils
        )


def _moved(shop: Shop, levels: Sequence[float]) -> Iterator[tuple[str, str]]:
    for job in shop.jobs:
        if any(levels[column] != shop.start[column] for column in job.options):
            yield from ((each.coil.name, shop.site.stages[job.visit.stage].name) for each in job.lot.coils)
