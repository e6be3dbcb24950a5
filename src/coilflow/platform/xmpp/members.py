"""Which processes and guests are there, as the launcher hears it.

Silence is counted in the launcher's own `Hello`s, which come back through the server. So neither a slow
server nor a long planning round makes anybody look dead.
"""

import logging
import math
from collections.abc import Callable, Collection
from dataclasses import dataclass

from coilflow.agents.messages import LAUNCHER
from coilflow.platform.xmpp.accounts import Directory
from coilflow.platform.xmpp.protocol import BEAT, Hello

logger = logging.getLogger("coilflow.xmpp")


@dataclass
class Member:
    accounts: frozenset[str]
    hello: Hello
    heard: float
    has_floor: bool = False

    @property
    def guest(self) -> bool:
        return not self.hello.host


class Members:
    def __init__(self, allowed_silence: Callable[[str], float]) -> None:
        self.allowed_silence = allowed_silence
        self.present: dict[str, Member] = {}
        self.clock = 0.0  # seconds for which the server has been seen to work
        self.cut_off_at = -math.inf  # when the launcher last lost the server
        self.joined = self.left = False  # since the agents last started over
        self._claims: dict[str, tuple[str, str]] = {}

    @property
    def accounts(self) -> set[str]:
        return {account for member in self.present.values() for account in member.accounts}

    @property
    def hosts(self) -> list[str]:
        """The other processes that keep a floor."""
        return [name for name, member in self.present.items() if name != LAUNCHER and not member.guest]

    @property
    def busy(self) -> bool:
        return any(self.present[host].hello.busy for host in self.hosts)

    def directory(self, connection_per_coil: bool) -> Directory:
        members = self.present.items()
        hosts = {account: name for name, member in members if not member.guest for account in member.accounts}
        return Directory(hosts, tuple(name for name, member in members if member.guest), connection_per_coil)

    def hear(self, account: str, hello: Hello) -> None:
        """A process is in once each of its accounts has said so itself."""
        name = hello.host or account
        claim = self._claims[account] = (name, hello.life)
        member = self.present.get(name)
        if member and member.hello.life == hello.life:
            if account == name:
                member.hello, member.heard = hello, self.clock
        else:
            claimed = frozenset(other for other, theirs in self._claims.items() if theirs == claim)
            if name in claimed and len(claimed) == hello.accounts:
                self._admit(name, Member(claimed, hello, self.clock))
        if account == LAUNCHER:
            self._tick()

    def lose(self, accounts: Collection[str], cause: str) -> None:
        for name, member in list(self.present.items()):
            if not member.accounts.isdisjoint(accounts):
                del self.present[name]
                self.left = True
                self.cut_off_at = self.clock if name == LAUNCHER else self.cut_off_at
                logger.info("%s: %s", _listed(member), cause)

    def forget(self, accounts: Collection[str], cause: str) -> None:
        self.lose(accounts, cause)
        self._claims = {account: claim for account, claim in self._claims.items() if account not in accounts}

    def _admit(self, name: str, member: Member) -> None:
        self.lose(member.accounts, "replaced")
        self.present[name], self.joined = member, True
        if name != LAUNCHER:
            logger.info("%s: joined", _listed(member))

    def _tick(self) -> None:
        self.clock += BEAT
        for name, member in list(self.present.items()):
            if self.clock - member.heard > self.allowed_silence(name) + 2 * BEAT:
                self.forget(member.accounts, "silent")


def _listed(member: Member) -> str:
    return ", ".join(sorted(member.accounts))
