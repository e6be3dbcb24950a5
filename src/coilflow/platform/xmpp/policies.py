"""How a policy gets to another process."""

import pickle
import sys

import cloudpickle

from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.choice import SHIPPED, policy_named
from coilflow.agents.policies.follow_plan import FollowPlan
from coilflow.formats.problems import refusal


def name_for_others(policy: Policy) -> str:
    """A name from which any installation makes the same policy; empty if there is none."""
    if type(policy) is FollowPlan:
        return policy.name
    if SHIPPED.get(policy.name.partition(":")[0]) is not type(policy):
        return ""
    return policy.name if _parameters(policy_named(policy.name)) == _parameters(policy) else ""


def policy_of_run(name: str) -> Policy:
    """Only a shipped one: a message must never make a process load code."""
    if name == FollowPlan.name:
        return FollowPlan()
    head, _, settings = name.partition(":")
    if head not in SHIPPED or not all("=" in part for part in settings.split(":") if settings):
        raise refusal(
            "policy", "the run uses a policy of its own", "Give this process the same with --policy."
        )
    return policy_named(name)


def packed(policy: Policy) -> bytes:
    """For a child process. The user's classes go by value, since they may have no importable home."""
    homes = {kind.__module__ for kind in type(policy).__mro__} & sys.modules.keys()
    homes -= {"builtins", "__main__", "abc", "typing", *cloudpickle.list_registry_pickle_by_value()}
    modules = [sys.modules[home] for home in homes if not home.startswith("coilflow.")]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(policy))
    except (pickle.PicklingError, TypeError, AttributeError) as failure:
        cause = f"it cannot be copied to another process ({failure})"
        raise refusal(f"policy {policy.name}", cause, "Open files and the like on first use.") from None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _parameters(policy: Policy) -> dict[str, object]:
    return {key: value for key, value in vars(policy).items() if key != "seed" and not key.startswith("_")}
