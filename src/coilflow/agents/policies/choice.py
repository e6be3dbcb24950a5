"""Finds a policy by its name, its file or its entry point, and gives it its parameters."""

from coilflow.agents.policies.atcs import Atcs
from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.energy_aware import EnergyAware
from coilflow.agents.policies.look_ahead import LookAhead
from coilflow.agents.policies.paper import Paper
from coilflow.agents.policies.parameters import built
from coilflow.agents.policies.rules import Edd, Fifo, Nearest, Random
from coilflow.agents.policies.sealed import FirstPrice, SecondPrice
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.python_files import load_module
from coilflow.formats.settings_text import split_settings, with_settings
from coilflow.model.findings import suggest

DEFAULT = "look-ahead"
SHIPPED: dict[str, type[Policy]] = {
    kind.name: kind
    for kind in (LookAhead, Paper, Fifo, Edd, Nearest, FirstPrice, SecondPrice, Atcs, Random, EnergyAware)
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
    if policy.rounds not in (1, 2) or not isinstance(policy.invited, int) or policy.invited < 1:
        raise refusal(f"policy {policy.name}", "`rounds` must be 1 or 2, and `invited` a whole number from 1")
    return policy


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
