"""The policies of an experiment, with a grid of parameters spread over them."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import fields, is_dataclass, replace
from itertools import count, product
from pathlib import Path
from typing import NamedTuple

from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.choice import policy_named
from coilflow.agents.policies.parameters import Setting, parameters_of, read_settings
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.settings_text import split_settings, with_settings
from coilflow.model.findings import suggest


class Entrant(NamedTuple):
    label: str
    policy: Policy


def entrant(choice: str | Policy, settings: Mapping[str, object], folder: Path | None = None) -> Entrant:
    """The policy with these settings over its own. The path of a policy's file counts from `folder`."""
    if isinstance(choice, str):
        head, own = split_settings(choice, "policy")
        label = with_settings(head, {**own, **settings})
        in_a_file = head.endswith(".py") or ".py:" in head
        found = with_settings(str(folder / head), {**own, **settings}) if folder and in_a_file else label
        return Entrant(label, policy_named(found))
    policy = policy_named(choice)
    if settings:
        policy = policy_named(
            _changed(policy, read_settings(type(policy), settings, f"policy {policy.name}"))
        )
    kind = type(policy)
    unusual = {
        name: value
        for name in parameters_of(kind)
        if isinstance(value := getattr(policy, name, None), Setting)
        and (name in settings or value != getattr(kind, name, None))
    }
    return Entrant(with_settings(split_settings(policy.name, "policy")[0], unusual), policy)


def entrants(
    choices: Sequence[str | Policy], grid: Mapping[str, Sequence[object]], folder: Path | None = None
) -> list[Entrant]:
    """Each of the grid's parameters goes to the policies that have it."""
    found: dict[str, Policy] = {}
    known: dict[str, type] = {}
    for choice in {each if isinstance(each, str) else id(each): each for each in choices}.values():
        own = parameters_of(type(entrant(choice, {}, folder).policy))
        known |= own
        axes = {name: dict.fromkeys(values) for name, values in grid.items() if name in own}
        for point in product(*axes.values()):
            label, policy = entrant(choice, dict(zip(axes, point, strict=True)), folder)
            labels = (f"{label} #{number}" if number > 1 else label for number in count(1))
            found[next(each for each in labels if each not in found)] = policy
    for name, values in grid.items():
        if name not in known:
            raise refusal("grid", f"no policy has the parameter {quoted(name)}", suggest(name, known))
        if not len(values):
            raise refusal("grid", f"the parameter {quoted(name)} has no values")
    return [Entrant(*each) for each in found.items()]


def _changed(policy: Policy, settings: Mapping[str, Setting]) -> Policy:
    changed = copy(policy)
    if is_dataclass(policy):
        own = {field.name: settings[field.name] for field in fields(policy) if field.name in settings}
        try:
            vars(changed).update(vars(replace(policy, **own)))
        except ValueError as fault:
            raise refusal(f"policy {policy.name}", str(fault)) from None
    vars(changed).update(settings)
    return changed
