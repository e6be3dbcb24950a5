"""The runtime carries messages and rings alarms. This one does so within one process."""

import heapq
import math
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from typing import Protocol

from coilflow.agents.base import Agent, Alarm, Turn
from coilflow.agents.launcher import LauncherAgent
from coilflow.agents.log import LogAgent, with_copies
from coilflow.agents.messages import LAUNCHER, LOG, Envelope
from coilflow.agents.policies.base import Policy
from coilflow.agents.roster import agent_at
from coilflow.model.clock import INSTANT
from coilflow.model.floor.facts import Fact
from coilflow.model.floor.floor import Floor


class Alarms:
    """The agents' alarms. Their order depends only on what the agents set, never on when they set it."""

    def __init__(self) -> None:
        self.set: dict[str, Alarm] = {}
        self._later: list[tuple[Alarm, str]] = []
        self._due: list[tuple[Turn, float, str, Alarm]] = []

    def update(self, address: str, alarm: Alarm | None) -> None:
        if alarm is None:
            self.set.pop(address, None)
        elif self.set.get(address) != alarm:
            self.set[address] = alarm
            heapq.heappush(self._later, (alarm, address))

    def next_time(self) -> float:
        later = self._later
        while later and self.set.get(later[0][1]) != later[0][0]:
            heapq.heappop(later)
        return later[0][0].at if later else math.inf

    def pop_due(self, now: float) -> str | None:
        while self._later and self._later[0][0].at <= now + INSTANT:
            alarm, address = heapq.heappop(self._later)
            heapq.heappush(self._due, (alarm.turn, alarm.since, address, alarm))
        while self._due:
            _, _, address, alarm = heapq.heappop(self._due)
            if self.set.get(address) == alarm:
                del self.set[address]
                return address
        return None


class Stoppable(Protocol):
    def hold(self, cause: str) -> None: ...

    def let_go(self, cause: str) -> None: ...


class LocalRuntime:
    """Rings one alarm at a time and delivers all that follows from it, so a run is reproducible."""

    def __init__(self, floor: Floor, policy: Policy, recorded: Callable[[Fact], None]) -> None:
        self.floor, self.policy = floor, policy
        self.launcher, self.log = LauncherAgent(floor, recorded), LogAgent(floor)
        self.agents: dict[str, Agent] = {LAUNCHER: self.launcher, LOG: self.log}
        self.alarms = Alarms()
        self.mail = deque(self.launcher.greet())
        # Set in a simulation, where a line breaks down when its agent fails. Here no agent can.
        self.simulated_lines: Mapping[str, Stoppable] = {}

    def adopt(self, floor: Floor) -> None:
        """Goes on with another floor of the same site, and fresh agents. The log keeps what it has."""
        self.floor = self.log.floor = floor
        self.launcher = LauncherAgent(floor, self.launcher.recorded)
        self.agents, self.alarms = {LAUNCHER: self.launcher, LOG: self.log}, Alarms()
        self.mail = deque(self.launcher.greet())

    def record(self, fact: Fact) -> None:
        """Puts a fact on the floor now. The agents act on it at the next `settle`."""
        self.mail += self.launcher.record(fact)

    def advance(self, now: float) -> None:
        self.mail += self.launcher.advance(now)

    def next_time(self) -> float:
        """When the agents next have something to do, if nothing happens before."""
        return self.floor.now if self.mail else min(self.alarms.next_time(), self.floor.next_release)

    def settle(self) -> None:
        """Lets the agents negotiate until all that can be agreed at this instant is."""
        self.deliver()
        while address := self.alarms.pop_due(self.floor.now):
            self.ring(address)
            self.deliver()

    def ring(self, address: str) -> None:
        agent = self.agents[address]
        agent.alarm = None
        self.mail += agent.wake()
        self.alarms.update(address, agent.alarm)

    def deliver(self) -> None:
        mail = self.mail
        while mail and self.log.whole:
            for envelope in with_copies([mail.popleft()]):
                self.hand_over(envelope, envelope.to)
        while mail:
            envelope = mail.popleft()
            self.hand_over(envelope, envelope.to)

    def hand_over(self, envelope: Envelope, addresses: Iterable[str]) -> None:
        for address in addresses:
            agent = self.agents.get(address) or self._launch(address)
            if agent:
                alarm = agent.alarm
                self.mail += agent.receive(envelope)
                if agent.alarm is not alarm:
                    self.alarms.update(address, agent.alarm)

    def close(self) -> None:
        """Frees what the runtime holds. There is nothing, within one process."""

    def _launch(self, address: str) -> Agent | None:
        agent = agent_at(address, self.floor, self.policy)
        if agent:
            self.agents[address] = agent
        return agent
