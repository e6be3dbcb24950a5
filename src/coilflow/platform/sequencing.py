"""The search at work on a floor: what it is asked, and when a plan needs repair."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from heapq import nsmallest
from operator import attrgetter
from typing import TYPE_CHECKING, NamedTuple

from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.market import Market
from coilflow.model.clock import INSTANT, next_multiple
from coilflow.model.coils import Coil
from coilflow.model.floor.coil_status import Phase, least_hours
from coilflow.model.floor.facts import Planned, Slot
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.forecast import USUAL_REPAIR, expected_up, situation_of
from coilflow.model.routes import Route
from coilflow.model.scenario import Scenario
from coilflow.model.situation import OpenCoil, Situation
from coilflow.planners.search.request import Caution, Effort, Goal, Steering
from coilflow.planners.tuning import TIME_VALUE
from coilflow.platform.exchange import Exchange

if TYPE_CHECKING:
    from coilflow.agents.market.negotiation import Converse
    from coilflow.planners.search import Catalogue


OVERLAP = 4.0
"""Hours beyond the next daily plan within which released coils are planned, unless they are few."""
HANDFUL, FEW_COILS, MOST_COILS = 40, 300, 20_000
RENEW_EVERY = 12.0
"""Hours between two regular searches of the short term."""
FULL_EFFORT_COILS = 3000
"""More coils share the work that so many would get."""
STEADY_HOURS = 9.0
STEADINESS = 1.5
"""For this long, a lot leaves its place only to save this many modest transitions."""
FIRST = Effort(0.8, focus=0.5)
REGULAR = Effort(0.5, focus=1.0)
REPAIR = Effort(0.025, heat=0.3, focus=1.0, repairs=True)
FULL_SHARE, LEAST_EFFORT = 0.1, 0.2
"""A plan of which that share is changed gets a regular search, and any other at least so much of one."""
BUFFER, MARGIN = 3.0, 2 / 3
"""Mean repairs of work to keep before a continuous line, and the share of that to keep before a date."""
STARVING = 8.0
"""How many lines' breakdowns would starve a continuous line that has no buffer."""
SLIP = 0.5
"""Hours by which a stop may outlast, or fall short of, what the plan took it to last."""


class Sequencer:
    """Renews the floor's agendas over all stages, by the market or the search. `effort` scales the work."""

    def __init__(
        self,
        effort: float = 1.0,
        seed: int = 0,
        market: Market | None = None,
        converse: "Converse | None" = None,
    ) -> None:
        """Without `converse`, a market's agents live in this process."""
        self.effort, self.seed, self.market = effort, seed, market
        self.converse = converse or (Exchange(market).converse if market else None)
        self._catalogue: Catalogue | None = None

    def plan(
        self,
        floor: Floor,
        effort: Effort,
        steering: Steering = Steering(),  # noqa: B008
        deferred: Collection[str] | None = None,
        start: Sequence[Slot] | None = None,
    ) -> Planned:
        """From the agendas, or from `start`. The scenario's frozen window and price on change are added.

        `deferred` are the orders to leave out, if they are not yet those of the floor.
        """
        from coilflow.planners.search import Catalogue, improve

        settings, now, locked = floor.scenario.planning.replan, floor.now, {c for c, _, _ in steering.locks}
        releases = [floor.open[name].coil.release for name in locked if name in floor.open]
        situation = near(floor, max(releases, default=now), floor.deferred if deferred is None else deferred)
        if not self._catalogue or self._catalogue.site is not floor.site:
            self._catalogue = Catalogue(floor.scenario)
        self._catalogue.keep_only(situation.coils)
        coils = in_window(situation, locked)
        resumes = later_work(floor, {each.coil.name for each in coils})
        wanted_later = (
            resumes or floor.scenario.forecast or any(each.stock.min_t for each in floor.site.stages)
        )
        steering = replace(
            steering,
            prices=steering.prices if wanted_later else {},  # they stand for what the plan does not hold
            frozen_until=max(steering.frozen_until, now + settings.frozen if settings.frozen else -math.inf),
            stopped=frozenset(name for name, line in floor.lines.items() if line.stops),
            change_price=settings.change_cost,
            steadiness=STEADINESS * (len(situation.coils) > HANDFUL),
            steady_until=now + STEADY_HOURS,
            resumes=resumes,
        )
        effort = replace(effort, work=effort.work * self.effort / max(1.0, len(coils) / FULL_EFFORT_COILS))
        seed = round(now * 60) + 1_000_003 * self.seed
        negotiation = None
        if self.market and self.converse:
            from coilflow.agents.market.negotiation import Negotiation

            negotiation = Negotiation(floor, self.market, effort, seed, self.converse)
        plan = improve(
            situation,
            standing(floor) if start is None else start,
            goal=Goal(
                until=floor.scenario.horizon,
                caution=caution_for(floor),
                time_value=TIME_VALUE,
                finishes_first=False,
            ),
            steering=steering,
            effort=effort,
            seed=seed,
            coils=coils,
            catalogue=self._catalogue,
            optimiser=negotiation,
        )
        if not negotiation:
            return Planned(now, plan.slots)
        return Planned(now, plan.slots, negotiation.contracts, tuple(negotiation.round_costs))


def market_of(policy: Policy) -> Market | None:
    return policy if isinstance(policy, Market) else None


def mending(changed: int, planned: int) -> Effort:
    """For a plan that has just been searched, and of whose operations so many have been changed since."""
    share = min(1.0, max(LEAST_EFFORT, changed / max(1, planned) / FULL_SHARE))
    return replace(REGULAR, work=share * REGULAR.work, heat=max(share, REPAIR.heat))


def standing(floor: Floor) -> list[Slot]:
    """The agendas, line after line."""
    return [slot for agenda in floor.agendas for slots in agenda.by_line.values() for slot in slots.values()]


def reach_of(scenario: Scenario, now: float) -> float:
    planning = scenario.planning
    return max(next_multiple(now, planning.replan.every) + OVERLAP, now + (planning.mid.window or 0.0))


def near(floor: Floor, until: float, deferred: Collection[str] = ()) -> Situation:
    """Without the releases after `until` that `in_window` would leave out, of which a long run has most."""
    soonest = nsmallest(FEW_COILS + 1, floor.releases)
    few = soonest[-1][0] if soonest else until
    return situation_of(floor, max(until, reach_of(floor.scenario, floor.now), few), deferred)


def later_work(floor: Floor, planned: Collection[str]) -> dict[str, float]:
    """By line, when the first coil that the plan leaves for later could reach it."""
    site, firsts = floor.site, dict[Route, Coil]()
    for name, status in floor.open.items():
        if name not in planned and status.phase in (Phase.EXPECTED, Phase.WAITING):
            first = firsts.setdefault(status.steps, status.coil)
            if status.coil.release < first.release:
                firsts[status.steps] = status.coil
    resumes: dict[str, float] = {}
    soonest = next_multiple(floor.now, RENEW_EVERY) + OVERLAP
    for steps, coil in firsts.items():
        reaches = max(soonest, coil.release)
        for step in steps:
            reaches += site.gap(step.stage) if step is not steps[0] else 0.0
            resumes |= {name: min(reaches, resumes.get(name, math.inf)) for name in step.lines}
            reaches += least_hours(site, coil, step)
    return {name: moment for name, moment in resumes.items() if moment < floor.scenario.horizon}


def in_window(situation: Situation, locked: Collection[str] = ()) -> list[OpenCoil]:
    """The coils that are released soon, and those `locked`. On a crowded floor, the most urgent of them."""
    coils = sorted(situation.coils, key=attrgetter("arrives"))
    if len(coils) <= FEW_COILS:
        return coils
    reach = max(reach_of(situation.scenario, situation.now), coils[FEW_COILS].arrives)
    coils = [each for each in coils if each.delivered or each.arrives <= reach or each.coil.name in locked]
    if len(coils) > MOST_COILS:
        horizon = situation.scenario.horizon
        coils.sort(
            key=lambda each: (max(each.arrives, situation.now) + min(each.coil.due, horizon), each.coil.order)
        )
    return coils[:MOST_COILS]


def caution_for(floor: Floor) -> Caution:
    """From the lines' stated breakdowns, or else those seen so far. None where nothing has gone wrong."""
    stated = [line.breakdowns for line in floor.site.lines.values() if line.breakdowns]
    seen, hours = floor.repairs
    if stated:
        rate = sum(1 / each.mtbf for each in stated) / len(floor.lines)
        repair = sum(each.mttr / each.mtbf for each in stated) / len(floor.lines) / rate
    else:
        rate, repair = seen / (len(floor.lines) * (floor.now + 24)), (hours + USUAL_REPAIR) / (seen + 1)
    noise = floor.scenario.chance.noise
    if not rate and not noise:
        return Caution()
    buffer = BUFFER * repair * bool(rate) + 4 * noise
    return Caution(
        MARGIN * buffer * min(1.0, 200 * rate + 4 * noise),
        buffer,
        min(0.2, STARVING * (rate + noise / 10)),
    )


class Assumptions(NamedTuple):
    """What a plan took for granted: until when each line is down."""

    down_until: dict[str, float]

    @classmethod
    def of(cls, floor: Floor) -> "Assumptions":
        return cls({name: expected_up(floor, line) for name, line in floor.lines.items() if line.stops})

    def overtaken(self, floor: Floor) -> bool:
        """Whether a stop or a repair since then touches planned work."""
        for name, line in floor.lines.items():
            assumed = self.down_until.get(name, -math.inf)
            if not line.stops:
                idle = name in self.down_until and not line.running and not line.queue
                if floor.warehouses[line.stage].waiting[name] and (idle or assumed > floor.now + SLIP):
                    return True
            elif assumed < floor.now + INSTANT:
                head = next(iter(floor.agendas[line.stage].by_line[name].values()), None)
                if line.running or line.queue or (head and head.start < expected_up(floor, line)):
                    return True
        return False
