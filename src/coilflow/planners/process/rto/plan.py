"""Plans a site: batches by the paper's heuristic or together with the rates, and then the rates."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import pulp

from coilflow.formats.cases.measured import Batch, Opening
from coilflow.formats.cases.site import Site
from coilflow.model.findings import Finding, InputError, error, warning
from coilflow.planners.process.rto import advice
from coilflow.planners.process.rto.batches import first_needed_first, on_reactors
from coilflow.planners.process.rto.causes import Cause, causes_of, explanation
from coilflow.planners.process.rto.program import SiteProgram
from coilflow.planners.process.rto.ranks import RankedSearch, value_of


@dataclass(frozen=True)
class SitePlan:
    site: Site
    opening: Opening
    batches: Sequence[Batch]
    rates: Mapping[str, Sequence[float]]  # for each hour of the opening
    stocks: Mapping[str, Sequence[float]]  # at the start, and after each hour
    deliveries: Sequence[advice.Delivery]
    moves: Sequence[advice.Move]
    causes: Sequence[Cause]
    findings: Sequence[Finding]
    breaches: Sequence[float]  # in order of rank
    objective: float
    cautious: bool
    heuristic_objective: float | None = None  # only in a joint plan


def plan_by_heuristic(site: Site, opening: Opening) -> SitePlan:
    batches, unmet = first_needed_first(site, opening)
    plan = plan_rates(site, opening, batches, cautious=bool(unmet))
    return replace(plan, findings=[*advice.unmet_batch_sales(site, unmet), *plan.findings])


def plan_jointly(site: Site, opening: Opening, seconds: float) -> SitePlan:
    """Starts from the heuristic's batches, with their true feed, and keeps them unless it finds better."""
    first = plan_rates(site, opening, first_needed_first(site, opening).batches)
    if not site.spec.batch_products:
        return replace(first, heuristic_objective=first.objective)
    program = SiteProgram(site, opening)
    program.build(starts := program.free_starts())
    known = _starts(opening, first.batches)
    for key, number in starts.items():
        number.varValue = known[key]
    search = RankedSearch(program.problem, seconds)
    _avoid(search, program.breaches())
    search.minimise(program.objective())
    chosen = [key for key, number in starts.items() for _ in range(round(value_of(number)))]
    proven = search.proven
    if len(chosen) > known.total():
        search.minimise(pulp.lpSum(starts.values()))
        chosen = [key for key, number in starts.items() for _ in range(round(value_of(number)))]
    second = plan_rates(site, opening, on_reactors(site, opening, chosen))
    best = second if _is_better(second, first) else first
    cause = f"the search ended at its limit of {seconds:g} s, so better batches may exist"
    notes = [] if proven else [warning("batches", cause, "Raise the time limit to search on.")]
    return replace(best, findings=[*best.findings, *notes], heuristic_objective=first.objective)


def _avoid(search: RankedSearch, breaches: Sequence[pulp.LpAffineExpression]) -> None:
    *errors, warnings = breaches
    search.avoid(errors)
    search.avoid([warnings])


def _is_better(plan: SitePlan, other: SitePlan) -> bool:
    for mine, theirs in zip(
        [*plan.breaches, plan.objective], [*other.breaches, other.objective], strict=True
    ):
        if not math.isclose(mine, theirs, rel_tol=1e-7, abs_tol=1e-4):
            return mine < theirs
    return False


def _starts(opening: Opening, batches: Sequence[Batch]) -> Counter[tuple[int, str]]:
    return Counter((batch.start_h, batch.product) for batch in batches if batch not in opening.running)


def plan_rates(site: Site, opening: Opening, batches: Sequence[Batch], cautious: bool = False) -> SitePlan:
    program = SiteProgram(site, opening)
    program.build(_starts(opening, batches), cautious)
    search, breaches, objective = RankedSearch(program.problem), program.breaches(), program.objective()
    _avoid(search, breaches)
    search.minimise(objective)
    if not search.proven:
        cause = "the solver could not plan this case"
        raise InputError([error(site.spec.name, cause, "Look for figures of very different sizes.")])
    # Among equally good plans, operators want the one with the steadiest set-points.
    search.minimise(program.unsteadiness())
    deliveries = advice.deliveries_of(program)
    moves = advice.moves_of(site, opening, deliveries)
    causes = causes_of(program, moves, cautious)
    reasons = {move.product: explanation(program, move.product, causes) for move in moves}
    return SitePlan(
        site,
        opening,
        sorted(batches, key=lambda batch: (site.spec.reactors.index(batch.reactor), batch.start_h)),
        {name: [value_of(rate) for rate in rates.values()] for name, rates in program.rates.items()},
        {name: [value_of(level) for level in levels.values()] for name, levels in program.stocks.items()},
        deliveries,
        moves,
        causes,
        advice.findings_of(program, deliveries, moves, reasons),
        [value_of(each) for each in breaches],
        value_of(objective),
        cautious,
    )
