"""Agents in a process of their own, on a copy of the floor that the launcher keeps up to date."""

import logging
from collections.abc import Sequence
from threading import Event

from coilflow.agents import messages as say
from coilflow.agents.base import Agent, Alarm, Outbox
from coilflow.agents.briefing import briefed
from coilflow.agents.messages import LAUNCHER, Envelope
from coilflow.agents.policies.base import Policy
from coilflow.agents.roster import agent_at
from coilflow.formats.problems import refusal
from coilflow.model.findings import InputError
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.state import floor_from
from coilflow.model.scenario import Scenario
from coilflow.platform.xmpp import protocol as run
from coilflow.platform.xmpp.accounts import COILS, account_of
from coilflow.platform.xmpp.link import Stanza
from coilflow.platform.xmpp.policies import policy_of_run
from coilflow.platform.xmpp.post import Post
from coilflow.platform.xmpp.settings import Access
from coilflow.platform.xmpp.station import Letter, Station

GLANCE = 0.1
"""Seconds between two looks at the time."""
ANSWERED_AT_ONCE = (say.FindCoils, say.BookVehicles, say.Invitation, say.Standing)
logger = logging.getLogger("coilflow.xmpp")


class Worker:
    floor: Floor
    policy: Policy

    def __init__(
        self, scenario: Scenario, roles: Sequence[str], access: Access, policy: Policy | None = None
    ) -> None:
        """Without a policy of its own, it takes the run's."""
        self.scenario, self.own_policy = scenario, policy
        accounts = list(dict.fromkeys(map(account_of, roles)))
        self.post = Post(access, accounts, run.site_digest(scenario))
        self.station = Station(
            self.post, roles[0], lambda invitation, coil: briefed(invitation, coil, self.floor, self.policy)
        )
        self.agents: dict[str, Agent] = {}
        self.alarms: dict[str, Alarm | None] = {}  # changed since the last tally
        self.early: list[Letter] = []  # ahead of the update that they rest on
        self.tallied = (0, 0)
        self.has_floor = self.has_asked = self.ended = False

    def serve(self, stay: bool = False, stop: Event | None = None) -> None:
        """Until the run ends or, with `stay`, through one run after another."""
        try:
            self.post.connect()
            logger.info("Connected to %s; waiting for a run", self.post.access.place)
            while (stay or not self.ended) and not (stop and stop.is_set()):
                self._turn()
        finally:
            self.post.close()

    def _turn(self) -> None:
        events = self.post.take(GLANCE)
        self.post.busy, self.has_asked = True, False
        for event in events:
            if isinstance(event, InputError):
                raise event
            if type(event) is Stanza and (letter := self.station.open(event)):
                self._read(letter)
        self.station.give_up_on_the_silent()
        # An answer that is on its way will call for a tally anyway.
        if self.has_floor and not (self.has_asked or self.early or self.station.questions):
            self._tally()
        self.post.flush()
        self.post.busy = bool(self.station.questions)

    def _tally(self) -> None:
        sent, received = self.station.sent, self.station.received
        if self.tallied != (totals := (sent.total(), sum(received.values()))) or self.alarms:
            self.station.signal([LAUNCHER], run.Tally(sent, received, self.alarms))
            self.alarms, self.tallied = {}, totals

    def _read(self, letter: Letter) -> None:
        _, content, stamp = letter
        if type(content) is run.Begin and stamp:
            self._begin(content, stamp)
        elif type(content) is run.End:
            self._end(content)
        elif not self.has_floor:
            return
        elif type(content) is run.Update:
            self._update(content)
        elif stamp and stamp.update > self.station.update:
            self.early.append(letter)
        else:
            self.floor.advance(stamp.now if stamp else 0.0)
            self.station.now = self.floor.now
            if type(content) is run.Ring:
                self._act(content.address, None)
            elif type(content) is Envelope:
                for address in content.to:
                    self._act(address, content)

    def _begin(self, begin: run.Begin, stamp: run.Stamp) -> None:
        if stamp.epoch == self.station.epoch:
            return
        if begin.floor:
            self.floor, self.agents = floor_from(self.scenario, begin.floor), {}
            self.policy = self.own_policy or policy_of_run(begin.policy)
            vars(self.policy)["seed"] = begin.seed
            logger.info("Joined the run at %s", self.scenario.clock.label(self.floor.now))
        elif not self.has_floor or begin.update != self.station.update:
            self._ask_for_the_floor()
            return
        for agent in self.agents.values():
            agent.start_over()
        self.has_floor, self.ended, self.alarms, self.early = True, False, {}, []
        self.station.update, self.station.now, self.tallied = begin.update, self.floor.now, (0, 0)
        self.station.begin(stamp.epoch, begin.directory, begin.timeout, begin.whole_log)
        self.station.count(LAUNCHER, stamp)
        self._connect_coils()

    def _update(self, update: run.Update) -> None:
        if update.number <= self.station.update:
            return
        if update.number > self.station.update + 1:
            self._ask_for_the_floor()
            return
        known = len(self.floor.coils)
        for now, fact in update.facts:
            self.floor.advance(now)
            self.floor.apply(fact)
        self.station.update = update.number
        if len(self.floor.coils) > known:
            self._connect_coils()
        early, self.early = self.early, []
        for letter in early:
            self._read(letter)

    def _ask_for_the_floor(self) -> None:
        self.has_floor = False
        self.post.renew()

    def _connect_coils(self) -> None:
        if COILS in self.post.accounts:
            self.post.hold(self.station.directory.coil_accounts(self.floor.coils))

    def _end(self, end: run.End) -> None:
        if end.refusal:
            raise refusal("the run", end.refusal)
        logger.info("The run has ended")
        self.has_floor, self.ended = False, True

    def _act(self, address: str, envelope: Envelope | None) -> None:
        agent = self.agents.get(address) or agent_at(address, self.floor, self.policy)
        if not agent:
            return
        self.agents[address] = agent
        alarm = agent.alarm
        try:
            outbox = agent.receive(envelope) if envelope else _wake(agent)
        except InputError as fault:
            first = fault.findings[0]
            self.station.signal([LAUNCHER], run.Failed(first.place, first.cause, first.remedy))
            raise
        if agent.alarm is not alarm or not envelope:
            self.alarms[address] = agent.alarm
        self.has_asked = self.has_asked or any(type(each.message) in ANSWERED_AT_ONCE for each in outbox)
        self.station.send(outbox)


def _wake(agent: Agent) -> Outbox:
    agent.alarm = None
    return agent.wake()
