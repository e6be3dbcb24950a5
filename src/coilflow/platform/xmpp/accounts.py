"""Which account owns which role, and the accounts' passwords."""

import hashlib
import hmac
import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from urllib.parse import quote

from coilflow.agents.messages import BROWSER, COIL, LAUNCHER, LOTS, PLANT, TRANSPORT, WAREHOUSE
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.text import decode
from coilflow.model.events import Rush
from coilflow.model.findings import suggest
from coilflow.model.scenario import Scenario
from coilflow.model.site import Site

COILS = "coils"
"""The role, and the account, of every coil that has no process of its own."""
COIL_ACCOUNT, PLANT_ACCOUNT, VISITOR_ACCOUNT = "coil.", "plant.", "visitor."
SECRET, PASSWORDS_FILE = "COILFLOW_XMPP_SECRET", "COILFLOW_XMPP_PASSWORDS_FILE"
# Prosody names a file after an account. It adds `.dat~`, and writes each sign as three characters.
_LONGEST_STORED = 250


@lru_cache(maxsize=1 << 16)
def account_of(address: str) -> str:
    """`plant/CO 1` is `plant.co%201`. XMPP ignores case, so names that differ only by it share an account."""
    role, slash, name = address.partition("/")
    account = f"{role}.{quote(name, safe='', errors='replace').lower()}" if slash else role
    if len(account) + 2 * sum(not letter.isalnum() for letter in account) <= _LONGEST_STORED:
        return account
    return f"{account[:60].rstrip('%')}-{hashlib.sha256(account.encode()).hexdigest()[:16]}"


def site_roles(site: Site) -> list[str]:
    """All but the launcher and the log, which stay with the clock."""
    warehouses = (WAREHOUSE + stage.name for stage in site.stages)
    return [*(PLANT + line for line in site.lines), COILS, BROWSER, TRANSPORT, *warehouses]


def coil_roles(scenario: Scenario) -> list[str]:
    rushed = (coil for event in scenario.events if isinstance(event, Rush) for coil in event.coils)
    return [COIL + coil.name for coil in (*scenario.coils, *rushed)]


def roles_named(names: Iterable[str], scenario: Scenario) -> list[str]:
    roles = site_roles(scenario.site)
    known = {
        "all": roles,
        "plants": [role for role in roles if role.startswith(PLANT)],
        "warehouses": [role for role in roles if role.startswith(WAREHOUSE)],
    } | {role: [role] for role in (*roles[::-1], *coil_roles(scenario))}
    chosen: list[str] = []
    for name in [names] if isinstance(names, str) else names:
        for part in [name] if name in known else map(str.strip, name.split(",")):
            if part not in known:
                raise refusal("role", f"the scenario has no role {quoted(part)}", suggest(part, known))
            chosen += known[part]
    return list(dict.fromkeys(chosen))


@dataclass(frozen=True)
class Passwords:
    """Listed ones, or else derived from one secret, so that no password gives another away."""

    secret: str = field(default="", repr=False)
    listed: Mapping[str, str] = field(default_factory=dict, repr=False)

    @classmethod
    def given(cls, file: str | os.PathLike[str] | None = None) -> "Passwords":
        file, secret = file or os.environ.get(PASSWORDS_FILE), os.environ.get(SECRET, "")
        if not file and not secret:
            remedy = f"Set {SECRET}, or name a file with --xmpp-passwords or {PASSWORDS_FILE}."
            raise refusal("XMPP", "the accounts have no passwords", remedy)
        return cls(secret, _listed(Path(file)) if file else {})

    def of(self, account: str) -> str:
        if account in self.listed:
            return self.listed[account]
        if not self.secret:
            raise refusal("XMPP passwords", f"the file has none for the account {account}")
        return hmac.new(os.fsencode(self.secret), account.encode(), "sha256").hexdigest()[:32]


def _listed(path: Path) -> dict[str, str]:
    try:
        lines = decode(path.read_bytes(), path)[0].split("\n")
    except OSError as failure:
        raise refusal(path, failure.strerror or str(failure)) from None
    listed = {}
    for number, line in enumerate(lines, 1):
        words = line.strip().split(maxsplit=1)
        if words and not words[0].startswith("#"):
            if len(words) != 2:
                raise refusal(f"{path}, line {number}", "expected an account, a space and its password")
            listed[words[0].partition("@")[0].lower()] = words[1]
    return listed


@dataclass(frozen=True)
class Directory:
    """Who takes part. A process goes by the first of its accounts."""

    hosts: Mapping[str, str] = field(default_factory=dict)  # account -> the process that holds it
    guests: tuple[str, ...] = ()  # accounts of coils that bid from outside, and have no copy of the floor
    connection_per_coil: bool = False

    def owner(self, address: str) -> str:
        account = account_of(LAUNCHER if address == LOTS else address)
        shares = address.startswith(COIL) and not self.connection_per_coil
        return COILS if shares and account not in self.hosts and account not in self.guests else account

    def host(self, account: str) -> str | None:
        if account in self.hosts or account in self.guests:
            return self.hosts.get(account)
        return (
            self.hosts.get(COILS) if self.connection_per_coil and account.startswith(COIL_ACCOUNT) else None
        )

    def coil_accounts(self, coils: Collection[str]) -> set[str]:
        """Those that the coils' process needs besides its own."""
        accounts = {account_of(COIL + coil) for coil in coils} if self.connection_per_coil else set()
        return accounts - {*self.hosts, *self.guests}
