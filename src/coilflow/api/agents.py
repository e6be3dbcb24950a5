"""`coilflow.run_agents`: some of a run's agents in this process, wherever the run is."""

import os
from collections.abc import Iterable
from threading import Event

from coilflow.agents.messages import LAUNCHER, LOG, VISITOR
from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.choice import policy_named
from coilflow.api.load import load
from coilflow.formats.problems import refusal
from coilflow.model.scenario import Scenario
from coilflow.platform.xmpp.accounts import Passwords, account_of, coil_roles, roles_named, site_roles
from coilflow.platform.xmpp.settings import Access, Xmpp


def run_agents(
    scenario: str | os.PathLike[str] | Scenario,
    roles: Iterable[str],
    xmpp: Xmpp,
    *,
    policy: str | Policy | None = None,
    stay: bool = False,
    stop: Event | None = None,
) -> None:
    """Returns when the run ends, unless told to `stay` for the next, or when `stop` is set.

    Without a `policy`, the agents take the run's, which must then be a shipped one.
    """
    if not xmpp.server:
        raise refusal("XMPP", "agents in a process of their own need a server", "Name it with --xmpp-server.")
    scenario = load(scenario)
    chosen = roles_named(roles, scenario)
    if not chosen:
        raise refusal("role", "no role is named", "Give --role or --line.")
    own, access = None if policy is None else policy_named(policy), Access.of(xmpp).reached()
    from coilflow.platform.xmpp.worker import Worker

    Worker(scenario, chosen, access, own).serve(stay, stop)


def xmpp_accounts(
    scenario: str | os.PathLike[str] | Scenario,
    roles: Iterable[str] = (),
    *,
    connection_per_coil: bool = False,
    passwords_file: str | os.PathLike[str] | None = None,
) -> dict[str, str]:
    """The password of each account of these roles, or of all that a run needs."""
    scenario = load(scenario)
    named = [roles] if isinstance(roles, str) else list(roles)
    outsiders = [role for role in named if role in (LAUNCHER, LOG) or role.startswith(VISITOR)]
    chosen = [*outsiders, *roles_named((role for role in named if role not in outsiders), scenario)]
    chosen = chosen or [LAUNCHER, LOG, *site_roles(scenario.site)]
    if connection_per_coil:
        chosen += coil_roles(scenario)
    passwords = Passwords.given(passwords_file)
    return {account: passwords.of(account) for account in map(account_of, chosen)}
