"""Finds a policy by its name."""

from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.look_ahead import LookAhead
from coilflow.agents.policies.paper import Paper
from coilflow.agents.policies.rules import Edd, Fifo, Nearest
from coilflow.model.findings import InputError, error, suggest

DEFAULT = "look-ahead"
SHIPPED: dict[str, type[Policy]] = {
    DEFAULT: LookAhead,
    "paper": Paper,
    "fifo": Fifo,
    "edd": Edd,
    "nearest": Nearest,
}


def policy_named(choice: str | Policy) -> Policy:
    if isinstance(choice, Policy):
        return choice
    if choice not in SHIPPED:
        raise InputError([error("policy", f"there is no policy {choice!r}", suggest(choice, SHIPPED))])
    return SHIPPED[choice]()
