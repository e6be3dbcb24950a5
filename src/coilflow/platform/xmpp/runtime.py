"""The XMPP runtime. It rings the same alarms in the same order as the local one, so the schedule is the same.

After any failure all agents start over from the floor's record, which only this process writes. Nothing that
was merely booked or promised survives, so nothing can stay booked, and the launcher refuses a second award.
"""

import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import TYPE_CHECKING, cast

from coilflow.agents.messages import LOG, LOTS, PLANT, Complaint
from coilflow.agents.policies.base import Policy
from coilflow.formats.problems import refusal
from coilflow.model.findings import InputError
from coilflow.model.floor.facts import Fact, Resumed, Stopped
from coilflow.model.floor.floor import Floor
from coilflow.model.scenario import Scenario
from coilflow.platform.exchange import Exchange
from coilflow.platform.runtime import Alarms, LocalRuntime
from coilflow.platform.xmpp.accounts import account_of
from coilflow.platform.xmpp.crew import Crew
from coilflow.platform.xmpp.protocol import NO_AGENT
from coilflow.platform.xmpp.settings import Xmpp

if TYPE_CHECKING:
    from coilflow.agents.market.lots import LotsAgent
    from coilflow.agents.policies.market import Market

MOST_FRESH_STARTS = 50
"""Within one instant. More would mean that some message can never get through."""


class XmppRuntime(LocalRuntime):
    def __init__(
        self, floor: Floor, policy: Policy, recorded: Callable[[Fact], None], scenario: Scenario, xmpp: Xmpp
    ) -> None:
        super().__init__(floor, policy, self._recorded)
        self.xmpp, self._pass_on = xmpp, recorded
        self._paced = (floor.now, 0.0)
        self._stand_in: Exchange | None = None
        self.crew = Crew(scenario, xmpp)
        with ExitStack() as undo:
            undo.callback(self._end_children)
            self.crew.start(policy)
            from coilflow.platform.xmpp.coordinator import Coordinator  # SPADE is slow to load

            access = self.crew.access()
            self.coordinator = Coordinator(self, self.crew, xmpp, scenario, access)
            undo.callback(self.coordinator.close)
            self.coordinator.post.connect()
            self.crew.employ(access)
            self._undo = undo.pop_all()

    @property
    def absent(self) -> dict[str, float]:
        return self.coordinator.absent

    def adopt(self, floor: Floor) -> None:
        super().adopt(floor)
        self.coordinator.adopt(floor)

    def advance(self, now: float) -> None:
        if self.xmpp.speed and self.coordinator.begun:
            due = self._paced[1] + (now - self._paced[0]) * 3600 / self.xmpp.speed
            self.coordinator.listen_until(lambda: False, due - time.monotonic())
        self._paced = (now, time.monotonic())
        super().advance(now)

    def settle(self) -> None:
        coordinator = self.coordinator
        coordinator.listen(0.0)
        for _ in range(MOST_FRESH_STARTS):
            if coordinator.must_start_over and not self._start_over():
                continue
            if self._negotiate() and not self._waits_for_a_plant():
                return
        raise self._never_through()

    def converse(self, lots: "LotsAgent") -> None:
        """After a failure it begins again. While a plant that clears is away, this process stands in."""
        coordinator = self.coordinator
        for _ in range(MOST_FRESH_STARTS):
            if coordinator.must_start_over and not self._start_over():
                continue
            if any(stage.lines[0].name in self.absent for stage in self.floor.site.stages):
                self._stand_in = self._stand_in or Exchange(cast("Market", self.policy))
                self._stand_in.converse(lots)
                return
            self.agents[LOTS] = lots
            self.mail += lots.open()
            delivered = coordinator.deliver()
            del self.agents[LOTS]
            if delivered and lots.done:
                return
            coordinator.members.left = True
        raise self._never_through()

    def _never_through(self) -> InputError:
        return refusal(
            self.coordinator.place, "the agents lose their connections or messages again and again"
        )

    def close(self) -> None:
        self._undo.close()

    def _end_children(self) -> None:
        with ExitStack() as ends:
            for child in self.crew.children:
                ends.callback(child.end)

    def _recorded(self, fact: Fact) -> None:
        self.coordinator.note(fact)
        self._pass_on(fact)

    def _negotiate(self) -> bool:
        """False if somebody failed meanwhile."""
        while self.coordinator.deliver():
            if not (address := self.alarms.pop_due(self.floor.now)):
                return True
            if address in self.agents:
                self.ring(address)
            else:
                self.coordinator.ring(address)
        return False

    def _start_over(self) -> bool:
        failed = self.coordinator.begun and self.coordinator.members.left
        self.coordinator.gather()
        self.alarms = Alarms()
        self.mail.clear()
        for address, agent in self.agents.items():
            agent.start_over()
            self.alarms.update(address, agent.alarm)
        if not self.coordinator.begin():
            return False
        hosts = self.coordinator.station.directory.hosts
        for line in self.floor.lines:
            if (account_of(PLANT + line) in hosts) == (line in self.absent):
                self._switch(line)
        if failed:
            self.mail.append(
                self.launcher.tell(LOG, Complaint("a lost process or message", "all started over"))
            )
        self.post(self.launcher.greet())
        return True

    def _switch(self, line: str) -> None:
        back, simulated = self.absent.pop(line, None) is not None, self.simulated_lines.get(line)
        if not back:
            self.absent[line] = time.monotonic()
        if simulated:
            (simulated.let_go if back else simulated.hold)("breakdown")
        else:
            self.record((Resumed if back else Stopped)(self.floor.now, line, NO_AGENT))

    def _waits_for_a_plant(self) -> bool:
        """With all other lines idle, a simulated clock would reach the horizon before a restart is done."""
        if not self.absent or not self.simulated_lines:
            return False
        if any((line.running or line.queue) and not line.stops for line in self.floor.lines.values()):
            return False
        seconds = max(self.absent.values()) + self.xmpp.wait - time.monotonic()
        return self.coordinator.listen_until(lambda: self.coordinator.must_start_over, seconds)
