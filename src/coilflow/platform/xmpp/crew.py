"""Which roles run where, and the processes that the run starts for them."""

from dataclasses import replace
from pathlib import Path

from coilflow.agents.messages import LAUNCHER, LOG, PLANT
from coilflow.agents.policies.base import Policy
from coilflow.model.scenario import Scenario
from coilflow.platform.children import Child
from coilflow.platform.xmpp.accounts import COILS, account_of, roles_named, site_roles
from coilflow.platform.xmpp.children import AgentProcess, Job
from coilflow.platform.xmpp.embedded import EmbeddedServer, claim_join_folder, write_join_folder
from coilflow.platform.xmpp.policies import packed
from coilflow.platform.xmpp.settings import Access, Xmpp


class Crew:
    """Plants get one process and coils another. The other roles stay with the launcher."""

    def __init__(self, scenario: Scenario, xmpp: Xmpp) -> None:
        self.scenario, self.xmpp = scenario, xmpp
        remote = {account_of(role) for role in roles_named(xmpp.remote, scenario)}
        self._remote = remote
        if xmpp.join_folder:
            claim_join_folder(Path(xmpp.join_folder))
        roles = [role for role in site_roles(scenario.site) if account_of(role) not in remote]
        self._groups = [[role for role in roles if role.startswith(kind)] for kind in (PLANT, COILS)]
        staying = [role for role in roles if not role.startswith((PLANT, COILS))]
        self.own_accounts = list(dict.fromkeys(map(account_of, [LAUNCHER, LOG, *staying])))
        self.all_accounts = {*self.own_accounts, *remote, *map(account_of, roles)}
        self.server: EmbeddedServer | None = None
        self.processes: list[AgentProcess] = []

    def start(self, policy: Policy) -> None:
        """The processes load side by side while this one does."""
        self._policy = packed(policy) if any(self._groups) else b""
        if self.xmpp.server:
            self._access = Access.of(self.xmpp).reached()
        else:
            self.server = EmbeddedServer()
        for roles in filter(None, self._groups):
            self.processes.append(AgentProcess(roles))

    def access(self) -> Access:
        return self.server.access() if self.server else self._access

    def employ(self, access: Access) -> None:
        if self.xmpp.join_folder:
            write_join_folder(Path(self.xmpp.join_folder), access, self._remote)
        site = replace(self.scenario, coils=(), events=())
        for process in self.processes:
            process.employ(Job(site, process.roles, access, self._policy))

    def keep_alive(self) -> None:
        if self.server:
            self.server.keep_alive()
        for process in self.processes:
            process.keep_alive()

    @property
    def children(self) -> list[Child]:
        return [each.child for each in (*self.processes, self.server) if each]
