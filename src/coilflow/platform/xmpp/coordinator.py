"""The launcher's end of the wire: it keeps the copies of the floor current, and knows when all is quiet.

Each process reports how many messages it has sent to and received from each other one, whenever it has
nothing to do. When the two counts agree for every pair, no message is on its way and nobody is at work.
"""

import logging
import secrets
import time
from collections.abc import Callable

from coilflow.agents.messages import LAUNCHER, Envelope
from coilflow.formats.problems import refusal
from coilflow.model.findings import InputError
from coilflow.model.floor.facts import Fact
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.state import state_of
from coilflow.model.scenario import Scenario
from coilflow.platform.runtime import LocalRuntime
from coilflow.platform.xmpp import protocol as run
from coilflow.platform.xmpp.accounts import COIL_ACCOUNT, COILS, PLANT_ACCOUNT
from coilflow.platform.xmpp.crew import Crew
from coilflow.platform.xmpp.link import Dropped, Gone, Stanza
from coilflow.platform.xmpp.members import Members
from coilflow.platform.xmpp.policies import name_for_others
from coilflow.platform.xmpp.post import Post
from coilflow.platform.xmpp.settings import Access, Xmpp
from coilflow.platform.xmpp.station import Letter, Station

GLANCE = 0.2
logger = logging.getLogger("coilflow.xmpp")


def _without_agents(floor: Floor) -> dict[str, float]:
    """Each such line, and since when by the wall clock."""
    return {name: time.monotonic() for name, line in floor.lines.items() if run.NO_AGENT in line.stops}


class Coordinator:
    def __init__(
        self, runtime: LocalRuntime, crew: Crew, xmpp: Xmpp, scenario: Scenario, access: Access
    ) -> None:
        self.runtime, self.floor, self.crew, self.xmpp = runtime, runtime.floor, crew, xmpp
        self.absent = _without_agents(self.floor)
        self.place, self.policy_name = access.place, name_for_others(runtime.policy)
        self.post = Post(access, self.crew.own_accounts, run.site_digest(scenario))
        self.station = Station(self.post, LAUNCHER)
        self.members = Members(self._allowed_silence)
        self.tallies: dict[str, run.Tally] = {}
        self.begun = False
        self._news: list[run.Recorded] = []
        self._connected_coils = len(self.floor.coils)
        self._progress = 0.0  # on the members' clock
        self._unanswered = 0.0  # seconds of listening in which nothing at all came

    @property
    def must_start_over(self) -> bool:
        return not self.begun or self.members.joined or self.members.left

    def note(self, fact: Fact) -> None:
        self._news.append(run.Recorded(self.floor.now, fact))

    def adopt(self, floor: Floor) -> None:
        self.floor, self._news, self._connected_coils = floor, [], len(floor.coils)
        self.absent, self.members.joined = _without_agents(floor), True
        for member in self.members.present.values():
            member.has_floor = False

    def gather(self) -> None:
        """Waits for all at the start. Later, only a plant or a guest may be missing."""
        members, needed = self.members, self.crew.all_accounts
        if self.begun:
            needed = {account for account in needed if not account.startswith((PLANT_ACCOUNT, COIL_ACCOUNT))}
        if not self.listen_until(lambda: needed <= members.accounts, self.xmpp.wait):
            raise self._missing(sorted(needed - members.accounts))
        # A plant that only lost the server has not broken down.
        expected, until = set(self.station.directory.hosts), members.cut_off_at + self.xmpp.timeout
        self.listen_until(lambda: expected <= members.accounts or members.clock > until, self.xmpp.wait)
        members.left = not needed <= members.accounts

    def begin(self) -> bool:
        members, station, runtime = self.members, self.station, self.runtime
        if members.left:
            return False
        self._tell_news()
        directory = members.directory(self.xmpp.connection_per_coil)
        station.begin(secrets.token_hex(4), directory, self.xmpp.timeout, runtime.log.whole)
        members.joined, self.tallies, self.begun = False, {}, True
        seed = getattr(runtime.policy, "seed", 0)
        begin = run.Begin(
            directory, station.update, None, self.policy_name, seed, station.timeout, station.whole_log
        )
        new = [host for host in members.hosts if not members.present[host].has_floor]
        station.signal([host for host in members.hosts if host not in new], begin)
        if new:
            station.signal(new, begin._replace(floor=state_of(self.floor)))
        for host in new:
            members.present[host].has_floor = True
        return self.deliver()

    def ring(self, address: str) -> None:
        self._tell_news()
        directory = self.station.directory
        if host := directory.host(directory.owner(address)):
            self.station.signal([host], run.Ring(address))

    def deliver(self) -> bool:
        """Until all is quiet. False if somebody fails first."""
        if self.xmpp.connection_per_coil and len(self.floor.coils) > self._connected_coils:
            # A message to a new coil would be lost until its process has logged it in.
            self._connected_coils = len(self.floor.coils)
            self.ring(COILS)
            self.post.flush()
            self._wait_for_quiet()
        self._send()
        return self._wait_for_quiet()

    def _wait_for_quiet(self) -> bool:
        members = self.members
        self._progress = members.clock
        while not members.left and not self._quiet():
            self.listen(GLANCE)
            if members.busy:
                self._progress = members.clock
            elif members.clock - self._progress > 2 * self.xmpp.timeout + 2 * run.BEAT:
                logger.info("A message was lost, so the agents start over")
                members.left = True
        return not members.left

    def listen_until(self, done: Callable[[], bool], seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while not done() and (left := deadline - time.monotonic()) > 0:
            self.listen(min(GLANCE, left))
        return done()

    def listen(self, seconds: float) -> None:
        events = self.post.take(seconds)
        # Mail that waits for `deliver` must not leave with the answers to a visitor.
        waiting = [*self.runtime.mail]
        self.runtime.mail.clear()
        for event in events:
            if type(event) is Stanza:
                if letter := self.station.open(event):
                    self._read(letter)
            elif type(event) is Gone:
                self._see_off(event.account)
            elif type(event) is Dropped:
                self.members.forget(self.members.accounts, "cut off from the server")
            elif isinstance(event, InputError):
                raise event
        self._send()
        self.runtime.mail += waiting
        self._unanswered = 0.0 if events else self._unanswered + seconds
        if self._unanswered > self.xmpp.wait:
            raise self._missing([LAUNCHER])
        if self.must_start_over or self.absent or (seconds and not events):
            self.crew.keep_alive()

    def close(self) -> None:
        self.station.signal([host for host in self.members.present if host != LAUNCHER], run.End())
        self.post.close()

    def _send(self) -> None:
        mail = self.runtime.mail
        if mail:
            self._tell_news()
            self.station.send(mail)
            mail.clear()
        self.post.flush()

    def _tell_news(self) -> None:
        self.station.now = self.floor.now
        if self._news:
            self.station.update += 1
            hosts = [host for host in self.members.hosts if self.members.present[host].has_floor]
            if hosts:
                self.station.signal(hosts, run.Update(self.station.update, tuple(self._news)))
            self._news = []

    def _quiet(self) -> bool:
        tallies = {**self.tallies, LAUNCHER: run.Tally(self.station.sent, self.station.received, {})}
        sent = {(host, to): count for host, tally in tallies.items() for to, count in tally.sent.items()}
        return sent == {(by, host): n for host, tally in tallies.items() for by, n in tally.received.items()}

    def _read(self, letter: Letter) -> None:
        account, content, stamp = letter
        if stamp:
            self._progress = self.members.clock
        if type(content) is Envelope:
            self.runtime.hand_over([content])
        elif type(content) is run.Hello:
            self._greet(account, content)
        elif type(content) is run.Tally:
            self.tallies[account], directory = content, self.station.directory
            for address, alarm in content.alarms.items():
                if directory.host(directory.owner(address)) == account:
                    self.runtime.alarms.update(address, alarm)
        elif type(content) is run.Failed:
            raise refusal(*content)

    def _greet(self, account: str, hello: run.Hello) -> None:
        coil = account.startswith(COIL_ACCOUNT) and "/" not in account
        if not coil and not (hello.host and account in self.crew.all_accounts):
            self.station.complain(account, "that account has no role in this run")
        elif hello.host and hello.site != self.post.site:
            self.station.signal([account], run.End("its site or settings differ from this scenario's"))
        else:
            self.members.hear(account, hello)

    def _see_off(self, account: str) -> None:
        if account not in self.crew.own_accounts:
            self.members.forget([account], "left")

    def _allowed_silence(self, host: str) -> float:
        """The end of the run's own processes shows at once, so their silence means a crowded machine."""
        ours = host == LAUNCHER or any(process.name == host for process in self.crew.processes)
        return max(self.xmpp.wait, self.xmpp.timeout) if ours else self.xmpp.timeout

    def _missing(self, accounts: list[str]) -> InputError:
        waited = f"within {self.xmpp.wait:g} s"
        if LAUNCHER in accounts:
            return refusal(self.place, f"it did not come back {waited}")
        names = ", ".join(accounts[:8]) + (", ..." if len(accounts) > 8 else "")
        remedy = "Start them with `coilflow agents`, or allow more time with --xmpp-wait."
        return refusal(self.place, f"these agents did not join {waited}: {names}", remedy)
