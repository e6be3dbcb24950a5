"""Finds a policy by its name, its file or its entry point, and gives it its parameters."""

from coilflow.agents.policies.atcs import Atcs
from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.energy_aware import EnergyAware
from coilflow.agents.policies.groups import Group
from coilflow.agents.policies.look_ahead import LookAhead
from coilflow.agents.policies.market import Market
from coilflow.agents.policies.mechanism import HOLDERS, Mechanism
from coilflow.agents.policies.paper import Paper
from coilflow.agents.policies.parameters import built
from coilflow.agents.policies.rules import Edd, Fifo, Nearest, Random
from coilflow.agents.policies.sealed import FirstPrice, SecondPrice
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.python_files import load_module
from coilflow.formats.settings_text import split_settings, with_settings
from coilflow.model.findings import suggest

DEFAULT = "market"
SHIPPED: dict[str, type[Policy]] = {
    kind.name: kind
    for kind in (
        Market,
        LookAhead,
        Paper,
        Fifo,
        Edd,
        Nearest,
        FirstPrice,
        SecondPrice,
        Atcs,
        Random,
        EnergyAware,
    )
}
ENTRY_POINTS = "coilflow.policies"


def policy_named(choice: str | Policy) -> Policy:
    """`choice` is `NAME`, `FILE.py:CLASS` or `MODULE:CLASS`, each with an optional `:key=value,key=value`."""
    if isinstance(choice, str):
        head, settings = split_settings(choice, "policy")
        policy = built(policy_class(head), settings, f"policy {head}")
        if settings:
            vars(policy)["name"] = with_settings(policy.name, settings)
    elif isinstance(choice, Policy):
        policy = choice
    else:
        raise refusal("policy", f"{quoted(choice)} is no policy", "Give a name, or an instance of a Policy.")
    if fault := _fault_in(policy):
        raise refusal(f"policy {policy.name}", fault)
    return policy


def _fault_in(policy: Policy) -> str:
    groups, rounds = policy.bidder_groups, 1 if policy.rounds in (1, 2) else policy.rounds
    if not all(isinstance(n, int) and n >= 1 for n in (rounds, policy.invited)):
        return "`rounds` and `invited` must be whole numbers from 1"
    if isinstance(policy, Mechanism) and policy.funds_per not in HOLDERS:
        return f"`funds_per` must be {' or '.join(HOLDERS)}"
    if not isinstance(groups, tuple | list) or not all(isinstance(group, Group) for group in groups):
        return "`bidder_groups` must be a tuple of Group"
    if not all(isinstance(group.strategy, Policy | None) for group in groups):
        return "a group's strategy must be an instance of a Policy"
    return "two groups have one name" if len({group.name for group in groups}) < len(groups) else ""


def policy_class(name: str) -> type[Policy]:
    if name in SHIPPED:
        return SHIPPED[name]
    home, _, attribute = (name, "", "") if name.endswith(".py") else name.rpartition(":")
    if not home:
        home, attribute = _entry_point(name)
    module = load_module(home, f"policy {name}")
    kinds = {
        key: value
        for key, value in vars(module).items()
        if isinstance(value, type) and issubclass(value, Policy)
    }
    own = [key for key, value in kinds.items() if value.__module__ == module.__name__]
    if not attribute and len(own) == 1:
        return kinds[own[0]]
    if attribute not in kinds:
        cause = f"{home} has no subclass of Policy named {quoted(attribute)}"
        raise refusal("policy", cause if attribute else f"write {home}:CLASS", suggest(attribute, own))
    return kinds[attribute]


def _entry_point(name: str) -> tuple[str, str]:
    from importlib.metadata import entry_points

    installed = entry_points(group=ENTRY_POINTS)
    if name not in installed.names:
        known = [*SHIPPED, *sorted(installed.names)]
        raise refusal("policy", f"there is no policy {quoted(name)}", suggest(name, known))
    return installed[name].module, installed[name].attr
