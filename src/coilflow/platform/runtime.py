"""The runtime carries messages and rings alarms. This one does so within one process."""

import math
from collections.abc import Callable, Iterable, Mapping
from heapq import heappop, heappush
from typing import TYPE_CHECKING, Protocol

from coilflow.agents.base import Agent, Alarm, Turn
from coilflow.agents.launcher import LauncherAgent
from coilflow.agents.log import LogAgent, with_copies
from coilflow.agents.market.call_offs import MarketLauncher
from coilflow.agents.messages import LAUNCHER, LOG, Envelope
from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.market import Market
from coilflow.agents.roster import agent_at
from coilflow.model.clock import INSTANT
from coilflow.model.floor.facts import Fact
from coilflow.model.floor.floor import Floor
from coilflow.platform.exchange import carry

if TYPE_CHECKING:
    from coilflow.agents.market.lots import LotsAgent


class Alarms:
    """The agents' alarms. Their order depends only on what the agents set, never on when they set it."""

    def __init__(self) -> None:
        self.set: dict[str, Alarm] = {}
        self._later: list[tuple[Alarm, str]] = []
        self._due: list[tuple[Turn, float, str, Alarm]] = []
        self._ringing_until = -math.inf  # the end of the instant whose alarms are being rung

    def update(self, address: str, alarm: Alarm | None) -> None:
        if alarm is None:
            self.set.pop(address, None)
        elif self.set.get(address) != alarm:
            self.set[address] = alarm
            at, turn, since = alarm
            if at <= self._ringing_until:
                heappush(self._due, (turn, since, address, alarm))
            else:
                heappush(self._later, (alarm, address))

    def next_time(self) -> float:
        later = self._later
        while later and self.set.get(later[0][1]) != later[0][0]:
            heappop(later)
        return later[0][0].at if later else math.inf

    def pop_due(self, now: float) -> str | None:
        """Call it until it gives None, before asking for the next time."""
        later, due = self._later, self._due
        until = self._ringing_until = now + INSTANT
        while later and later[0][0].at <= until:
            alarm, address = heappop(later)
            heappush(due, (alarm.turn, alarm.since, address, alarm))
        while due:
            _, _, address, alarm = heappop(due)
            if self.set.get(address) == alarm:
                del self.set[address]
                return address
        self._ringing_until = -math.inf
        return None


class Stoppable(Protocol):
    def hold(self, cause: str) -> None: ...

    def let_go(self, cause: str) -> None: ...


class LocalRuntime:
    """Rings one alarm at a time and delivers all that follows from it, so a run is reproducible."""

    def __init__(self, floor: Floor, policy: Policy, recorded: Callable[[Fact], None]) -> None:
        self.floor, self.policy = floor, policy
        self.launcher = self._new_launcher(recorded)
        self.log = LogAgent(floor)
        self.agents: dict[str, Agent] = {LAUNCHER: self.launcher, LOG: self.log}
        self.alarms = Alarms()
        self.mail: list[Envelope] = []
        self.post(self.launcher.greet())
        # Set in a simulation, where a line breaks down when its agent fails. Here no agent can.
        self.simulated_lines: Mapping[str, Stoppable] = {}

    def adopt(self, floor: Floor) -> None:
        """Goes on with another floor of the same site, and fresh agents. The log keeps what it has."""
        self.floor = self.log.floor = floor
        self.launcher = self._new_launcher(self.launcher.recorded)
        self.agents, self.alarms = {LAUNCHER: self.launcher, LOG: self.log}, Alarms()
        self.mail = []
        self.post(self.launcher.greet())

    def record(self, fact: Fact) -> None:
        """Puts a fact on the floor now. The agents act on it at the next `settle`."""
        self.post(self.launcher.record(fact))

    def advance(self, now: float) -> None:
        self.post(self.launcher.advance(now))

    def post(self, outbox: Iterable[Envelope]) -> None:
        """Takes the launcher's messages, and notes its alarm."""
        self.mail += outbox
        self.alarms.update(LAUNCHER, self.launcher.alarm)

    def converse(self, lots: "LotsAgent") -> None:
        """Holds a negotiation of the market to its end."""
        overhear = self._copy_to_log if self.log.whole else None
        carry(lots, lambda address: self.agents.get(address) or self._launch(address), overhear)

    def _copy_to_log(self, envelope: Envelope) -> None:
        self.hand_over(each for each in with_copies([envelope]) if each is not envelope)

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
        try:  # answers join the end of the mail while it is being read
            self.hand_over(with_copies(self.mail) if self.log.whole else self.mail)
        finally:  # so that a policy's fault has nothing delivered twice
            self.mail.clear()

    def hand_over(self, envelopes: Iterable[Envelope]) -> None:
        agents, mail = self.agents, self.mail
        for envelope in envelopes:
            for address in envelope.to:
                if agent := agents.get(address) or self._launch(address):
                    alarm = agent.alarm
                    if answers := agent.receive(envelope):
                        mail += answers
                    if agent.alarm is not alarm:
                        self.alarms.update(address, agent.alarm)

    def close(self) -> None:
        """Frees what the runtime holds. There is nothing, within one process."""

    def _new_launcher(self, recorded: Callable[[Fact], None]) -> LauncherAgent:
        if isinstance(self.policy, Market):
            return MarketLauncher(self.floor, recorded, self.policy)
        return LauncherAgent(self.floor, recorded)

    def _launch(self, address: str) -> Agent | None:
        agent = agent_at(address, self.floor, self.policy)
        if agent:
            self.agents[address] = agent
        return agent
