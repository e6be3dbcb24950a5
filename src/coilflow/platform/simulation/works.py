"""The simulated works. It alone knows the future: the script, and the random streams."""

from collections.abc import Callable, Iterable
from functools import partial

import simpy

from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.follow_plan import FollowPlan
from coilflow.formats.scenario.reach import missing_number
from coilflow.model.calendars import merged
from coilflow.model.clock import INSTANT
from coilflow.model.events import Breakdown, Cancel, Reassign, Rush
from coilflow.model.floor.coil_status import CoilStatus
from coilflow.model.floor.facts import Awarded, Fact, Held, Started, Withdrawn
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.forecast import situation_of
from coilflow.model.long_term import Past
from coilflow.model.mid_term import LeftOut
from coilflow.model.outcome import Outcome
from coilflow.model.pace import speeds_of
from coilflow.model.scenario import Network, Scenario
from coilflow.model.turns import coil_at
from coilflow.platform.history import History
from coilflow.platform.levels import Levels
from coilflow.platform.planning import UpperLevels
from coilflow.platform.runtime import LocalRuntime
from coilflow.platform.simulation.chance import (
    burst_breakdowns,
    random_breakdowns,
    stream,
    with_late_releases,
)
from coilflow.platform.simulation.holds import holds_and_delays
from coilflow.platform.simulation.line import Process, SimulatedLine
from coilflow.platform.simulation.network import LossyRuntime
from coilflow.platform.simulation.pass_through import pass_through

RuntimeFactory = Callable[[Floor, Policy, Callable[[Fact], None]], LocalRuntime]
STEP = 1.0
"""Hours per step."""
REMEMBERED = 7 * 24.0
"""Hours of finished work that the upper levels learn from."""
_CHANGES_ANY_LINE = (Cancel, Reassign, Withdrawn, Held)


class Works:
    def __init__(
        self,
        scenario: Scenario,
        policy: Policy,
        levels: Levels,
        seed: int,
        runtime: RuntimeFactory = LocalRuntime,
    ) -> None:
        self.running, self._hours_stepped = True, 0.0
        scenario = with_late_releases(scenario, seed)
        self.scenario, self.run_seed = scenario, seed
        self.closes = min(scenario.horizon, scenario.period)
        self._left_out: tuple[LeftOut, ...] = ()
        self.policy = policy
        vars(policy)["seed"] = seed  # also on a frozen dataclass
        self.env = simpy.Environment()
        self.floor, self.history = Floor(scenario), History()
        self.planners = UpperLevels(self.floor, levels, policy, self._past)
        if runtime is LocalRuntime and scenario.chance.network != Network():
            runtime = partial(LossyRuntime, seed=seed)
        self.runtime = runtime(self.floor, policy, self._recorded)
        self.planners.sequencer.converse = self.runtime.converse
        self.lines = {
            name: SimulatedLine(self, status, speeds_of(scenario.events, name))
            for name, status in self.floor.lines.items()
        }
        self.script = [
            event
            for event in scenario.events
            if isinstance(event, Rush | Cancel | Reassign) and event.at <= scenario.horizon
        ]
        self._start_disruptions()
        for line in self.lines.values():
            for started in line.take_over():
                self.history.note(started)

    def step(self) -> None:
        self._hours_stepped += STEP
        self.run_until(min(self._hours_stepped, self.closes))

    def run_until(self, until: float) -> None:
        """At each instant the floor moves first, then the planners, and last the agents."""
        env, runtime, planners = self.env, self.runtime, self.planners
        while self.running:
            while env.peek() <= (now := env.now) + INSTANT:
                env.step()
            runtime.advance(now)
            if self._passed_through():
                continue
            if self._over():
                self._end()
                return
            for fact in planners.replan_if_due():
                self.record(fact)
            runtime.settle()
            if (next_event := env.peek()) > now + INSTANT:
                if now >= until - INSTANT:
                    return
                wake = min(runtime.next_time(), planners.next_time, until)
                if wake < next_event:
                    env.timeout(max(0.0, wake - now))
                env.step()

    def share_done(self) -> float:
        left = sum(len(warehouse.ahead) for warehouse in self.floor.warehouses)
        done = self.history.awarded
        return max(done / max(1, done + left), self.env.now / self.closes) if self.running else 1.0

    def record(self, fact: Fact) -> None:
        self.runtime.record(fact)

    def inspect(self, coils: Iterable[str], stage: str) -> None:
        """A coil that fails its quality check goes to another order of its product, if one can take it."""
        share, floor = self.scenario.chance.quality_failures, self.floor
        for name in coils if share and self.env.now <= self.closes else ():
            chance, status = stream(self.run_seed, "quality", name, stage), floor.coils[name]
            if chance.random() < share and name in floor.open:
                orders = [
                    order
                    for order, first in floor.orders.items()
                    if first.product == status.coil.product
                    and order not in (status.coil.order, *floor.cancelled)
                ]
                chance.shuffle(orders)
                if order := next((order for order in orders if self._can_join(status, order)), None):
                    self.record(Reassign(self.env.now, name, order))

    def outcome(self) -> Outcome:
        planned = self.scenario.planned_downtime(self.env.now)
        return Outcome(
            self.scenario,
            "run",
            {name: status.record() for name, status in self.floor.coils.items()},
            self.history.operations(),
            self.history.downtime(planned, self.env.now),
            self.history.awards(),
            self.planners.chain.targets,
            plans=tuple(self.history.plans),
            findings=(*self.floor.findings, *self.planners.chain.concluded()),
            mid_targets=tuple(self.planners.chain.mid_targets),
            mid_solves=tuple(self.planners.chain.solves),
            rule=_rule_of(self.policy),
            line_prices=tuple(self.planners.chain.line_prices),
            left_out=self._left_out,
        )

    def _past(self) -> Past:
        site, now = self.scenario.site, self.env.now
        operations = self.history.operations(ended_after=now - REMEMBERED)
        names = {work.coil for work in operations}
        records = {name: status.record() for name in names if (status := self.floor.coils[name]).done}
        done = [
            (coil_at(site, records[work.coil], site.stage_of(work.line)), work)
            for work in operations
            if work.coil in records
        ]
        return Past(done, self.history.downtime(self.scenario.planned_downtime(now), now))

    def _can_join(self, status: CoilStatus, order: str) -> bool:
        """Not where a new line needs a number that the coil lacks, or a new warehouse has no room."""
        routes, lines = self.scenario.routes, self.scenario.site.lines
        own = {name for step in routes.matched(status.coil.route) for name in step.lines}
        ahead = (
            step
            for step in routes.matched(self.floor.orders[order].route)
            if step.stage > status.done[-1].stage
        )
        if any(missing_number(status.coil, lines[n]) for step in ahead for n in step.lines if n not in own):
            return False
        if not (steps := self.floor.route_under(status, order)):
            return False
        return (
            steps[0].stage == status.stage or status.coil.weight <= self.floor.warehouses[steps[0].stage].room
        )

    def _start_disruptions(self) -> None:
        breakdowns = [event for event in self.scenario.events if isinstance(event, Breakdown)]
        for name, line in self.lines.items():
            scripted = merged(
                (event.at, event.at + event.duration) for event in breakdowns if event.line == name
            )
            self.env.process(line.stops((span for span in scripted if span[1] > 0), "breakdown"))
            self.env.process(line.stops(random_breakdowns(line.status.line, self.run_seed), "breakdown"))
            if bursts := self.scenario.chance.bursts:
                hits = burst_breakdowns(line.status.line, bursts, self.run_seed, self.scenario.horizon)
                self.env.process(line.stops(merged(hits), "breakdown"))
            if line.speeds:
                self.env.process(line.slows())
        self.env.process(self._follow_script())
        self.env.process(holds_and_delays(self, self.scenario, self.script))

    def _follow_script(self) -> Process:
        while self.script:
            yield self.env.timeout(max(0.0, self.script[0].at - self.env.now))
            if self.script:  # the period may have ended meanwhile
                self.record(self.script.pop(0))

    def _recorded(self, fact: Fact) -> None:
        self.history.note(fact)
        if isinstance(fact, Awarded):
            self.lines[fact.line].plan_ahead()
        elif isinstance(fact, Started):  # which makes room in a warehouse
            for line in self.lines.values():
                if line.blocked:
                    line.look_at(fact.at)
        elif isinstance(fact, _CHANGES_ANY_LINE):
            for line in self.lines.values():
                line.look_at(fact.at)

    def _passed_through(self) -> bool:
        """Only where lines keep to a plan, since it is the plan that names the next line."""
        lines = self.lines.values()
        blocked = any(line.blocked for line in lines)
        return blocked and isinstance(self.policy, FollowPlan) and pass_through(self.floor, lines)

    def _over(self) -> bool:
        finished = not self.floor.open and not any(isinstance(event, Rush) for event in self.script)
        return finished or self.env.now >= self.closes - INSTANT

    def _end(self) -> None:
        # An order that is cancelled after its last coil was made still stops being late.
        events = [each for each in self.script if each.at <= self.closes or isinstance(each, Rush)]
        self.script.clear()
        if self.floor.deferred:
            self._left_out = tuple(self.planners.chain.left_out(situation_of(self.floor)))
        self._finish_running_work()
        for event in events:
            self.record(event)
        self.running = False

    def _finish_running_work(self) -> None:
        """What has started within the period runs to its true end, and nothing else starts."""
        for line in self.lines.values():
            line.closed = True
        while any(line.status.running for line in self.lines.values()):
            if self.env.now >= self.scenario.horizon - INSTANT or self.env.peek() > self.scenario.horizon:
                return
            self.env.step()


def _rule_of(policy: Policy) -> str:
    """The first line of its class's docstring, unless `dataclass` made that up."""
    kind = type(policy)
    first = (kind.__doc__ or "").strip().partition("\n")[0]
    return "" if first.startswith(f"{kind.__name__}(") else first
