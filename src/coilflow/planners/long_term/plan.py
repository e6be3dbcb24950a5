"""From a situation to tonnes per product, line and day."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from coilflow.model.clock import DAY
from coilflow.model.findings import Finding, InputError, error
from coilflow.model.long_term import Past, ShadowPrices, Target
from coilflow.model.schedule import Operation
from coilflow.model.situation import Situation
from coilflow.planners.experience import experience_of
from coilflow.planners.long_term.costs import Costs
from coilflow.planners.long_term.families import families_of
from coilflow.planners.long_term.limits import limit_flows
from coilflow.planners.long_term.misses import demand_misses, late_by_product, stock_misses, stuck_parcels
from coilflow.planners.long_term.network import Network
from coilflow.planners.long_term.parcels import Parcel, parcels_of
from coilflow.planners.long_term.periods import Periods
from coilflow.planners.long_term.prices import hour_prices_of, prices_of
from coilflow.planners.long_term.reach import earliest_ends, work_ends
from coilflow.planners.program import Problem, Sum
from coilflow.planners.solver import DEFAULT_SOLVER, Status

_DECIMALS = 3  # tonnes to the kilogram
_NOTHING_T = 1e-4
_LEAST_DAYS = 5
_SOLD_OUT_DAYS = 3  # where orders may stay unmade, which doubles the model
_DAILY_FLOWS = 500


@dataclass(frozen=True, slots=True)
class FlowPlan:
    targets: tuple[Target, ...]  # by the day on which the work ends, with the work that is underway
    stock: Mapping[str, tuple[float, ...]]  # by stage, at each day's end from the present day on
    cost_terms: Mapping[str, float]  # demand, machine, use, storage, change and perhaps running and overstay
    late_t: float  # the most that is overdue at any day's end
    unfinished_t: float  # at the horizon
    findings: tuple[Finding, ...]
    status: Status
    prices: ShadowPrices
    hour_prices: Mapping[str, float]  # by line, as in `LinePrice`; none where it is 0
    margin: float
    unsold_t: float  # of the orders that may stay unmade

    @property
    def cost(self) -> float:
        return sum(self.cost_terms.values())


def plan_flow(
    situation: Situation,
    *,
    past: Past | None = None,
    standing: Sequence[Operation] = (),
    firm_until: float = 0.0,
    in_a_run: bool = False,
    daily: int | None = 0,
    solver: str = DEFAULT_SOLVER,
    explained: bool = True,
) -> FlowPlan:
    """Plans until the work ends, or for `planning.long.horizon` from the start of the present day.

    Before `firm_until` only real coils are planned, and no forecast. Targets and stocks are given for the
    first `daily` days (None: all; 0: by the size of the site); later ones are looked at in weeks, for speed.
    The `past` corrects the lines' rates. Leaving the `standing` plan costs the settings' `departure_cost`.
    In a run, later days keep a `reserve`. Unless `explained`, the plan has no findings.
    """
    if daily == 0:
        is_choosing = any(situation.may_stay_unmade(each.coil) for each in situation.coils)
        daily = max(_SOLD_OUT_DAYS if is_choosing else _LEAST_DAYS, _DAILY_FLOWS // _flows_a_day(situation))
    whole = Periods.covering(situation.now, situation.scenario.planning.long.horizon, daily)
    parcels = parcels_of(situation, firm_until, whole)
    idle = [parcel for parcel in parcels if not _can_start(parcel, whole)]
    active = [parcel for parcel in parcels if _can_start(parcel, whole)]
    experience = experience_of(situation, past or Past())
    families = families_of(situation, active, whole, experience)
    ends = work_ends(situation, families, experience)
    supplied = max(1, whole.ending(ends) + (ends > whole.end(whole.count - 1)))
    count = whole.starting(max([ends + DAY, *(end for _, end in earliest_ends(situation, families))])) + 2
    if any(family.optional for family in families):  # the work need never end
        count = whole.starting(situation.scenario.horizon) + 2
    while True:
        network = Network(situation, families, idle, whole.first(count), experience)
        limit_flows(network, situation.scenario.planning.long.reserve if in_a_run or standing else 0.0)
        costs = Costs(network, supplied, standing)
        problem = Problem(network.program)
        status = _solve(problem, costs, solver)
        # A plan that is still at work on its last day may have been hurried by that day.
        if (
            count >= whole.count
            or _finished(network, problem.levels, count - 1) >= _tonnes(active) - _NOTHING_T
        ):
            plan = _read(network, costs, problem, parcels, status)
            return (
                replace(plan, findings=_findings(plan, network, costs, problem.levels, parcels, supplied))
                if explained
                else plan
            )
        count += count // 2 + 1


def _can_start(parcel: Parcel, periods: Periods) -> bool:
    at_a_loss = parcel.optional and parcel.margin_per_t < 0
    return not parcel.stuck and not at_a_loss and periods.starting(parcel.ready) < periods.count


def _flows_a_day(situation: Situation) -> int:
    scenario, ways = situation.scenario, {(each.coil.product, each.steps) for each in situation.coils}
    ways |= {(each.typical.product, scenario.routes.of(each.typical)) for each in scenario.forecast}
    places = {(product, steps[n:]) for product, steps in ways for n in range(len(steps))}
    return max(1, sum(len(steps[0].lines) for _, steps in places))


def _solve(problem: Problem, costs: Costs, solver: str) -> Status:
    forgone = Sum()
    forgone.add(costs.earnings, -1.0)
    # Margins dwarf the other terms, and leave so many ties that the simplex method stalls.
    method: dict[str, Any] = {"highs_options": {"solver": "ipm"}} if forgone.terms else {}
    parts = [*costs.terms.values(), costs.penalties, forgone]
    solution = problem.minimise(parts, solver=solver, **method)
    if not solution.found:
        # Doing nothing is always a plan, so this can only be the solver's arithmetic.
        remedy = "Look for rates, weights or costs of an extreme size, or name another solver."
        raise InputError([error("planning.long", f"{solver} found no plan ({solution.status})", remedy)])
    return solution.status


def _tonnes(parcels: Sequence[Parcel]) -> float:
    """Those that must be made."""
    return sum(parcel.tonnes for parcel in parcels if not parcel.optional)


def _finished(network: Network, levels: Sequence[float], periods: int, optional: bool = False) -> float:
    last = (flow for flow in network.all_flows() if flow.place.onward[flow.line] is None)
    return sum(
        levels[flow.column] for flow in last if flow.ends < periods and flow.family.optional == optional
    )


def _rolled_over(network: Network) -> float:
    """Forecast tonnes too near the horizon to be finished, which any horizon has."""
    last_day = network.periods.start(network.periods.count - 1)
    ends = earliest_ends(network.situation, network.families)
    return _tonnes(
        [parcel for parcel, end in ends if not parcel.ordered and end > max(last_day, parcel.ready)]
    )


def _read(
    network: Network, costs: Costs, problem: Problem, parcels: Sequence[Parcel], status: Status
) -> FlowPlan:
    levels, made, count = problem.levels, _made(network, problem.levels), network.periods.count
    unfinished = max(
        0.0, _tonnes([parcel for parcel in parcels if not parcel.stuck]) - _finished(network, levels, count)
    )
    days = 1 + max((period for (period, _, _), tonnes in made.items() if tonnes > _NOTHING_T), default=-1)
    days = min(count if unfinished > _NOTHING_T else days, count, network.periods.daily)
    late = late_by_product(network, costs, levels)
    on_offer = sum(parcel.tonnes for parcel in parcels if parcel.optional)
    sold = _finished(network, levels, network.periods.ending(network.situation.scenario.horizon) + 1, True)
    return FlowPlan(
        targets=_targets(network, made, days),
        stock={
            stage.name: tuple(round(stage.stock.other_t + s.at(levels), _DECIMALS) for s in stocks[:days])
            for stage, stocks in zip(network.site.stages, network.stocks, strict=True)
        },
        cost_terms={name: term.at(levels) for name, term in costs.terms.items()},
        late_t=round(max(map(sum, zip(*late.values(), strict=True)), default=0.0), _DECIMALS),
        unfinished_t=round(unfinished, _DECIMALS),
        findings=(),
        status=status,
        prices=prices_of(network, problem),
        hour_prices=hour_prices_of(network, problem),
        margin=costs.earnings.at(levels),
        unsold_t=round(max(0.0, on_offer - sold), _DECIMALS),
    )


def _findings(
    plan: FlowPlan,
    network: Network,
    costs: Costs,
    levels: Sequence[float],
    parcels: Sequence[Parcel],
    supplied: int,
) -> tuple[Finding, ...]:
    late = late_by_product(network, costs, levels)
    return (
        *stuck_parcels(parcels),
        *demand_misses(network, late, plan.unfinished_t - _rolled_over(network)),
        *stock_misses(network, supplied, levels),
    )


def _made(network: Network, levels: Sequence[float]) -> Mapping[tuple[int, str, str], float]:
    """Tonnes by period of their end, line and product."""
    made: dict[tuple[int, str, str], float] = defaultdict(float)
    for flow in network.all_flows():
        tonnes = levels[flow.column] * flow.family.kept[flow.place.stage]
        for product, share in flow.family.shares.items():
            made[flow.ends, flow.line, product] += share * tonnes
    for coil, work in network.situation.underway:
        made[network.periods.ending(work.end), work.line, coil.product] += coil.weight
    return made


def _targets(network: Network, made: Mapping[tuple[int, str, str], float], days: int) -> tuple[Target, ...]:
    """A row for every day and every line that a product could use, also where it should not."""
    lines = network.site.lines
    rank = {name: index for index, name in enumerate(lines)}
    pairs = {(line, product) for each in network.families for line in each.paces for product in each.shares}
    pairs |= {(line, product) for _, line, product in made}
    return tuple(
        Target(
            network.periods.day(period),
            lines[line].stage,
            line,
            product,
            round(made.get((period, line, product), 0.0), _DECIMALS),
        )
        for period in range(days)
        for line, product in sorted(pairs, key=lambda pair: (rank[pair[0]], pair[1]))
    )
