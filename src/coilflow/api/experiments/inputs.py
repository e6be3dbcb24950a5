"""What the studies' functions share in reading their arguments."""

import os
from collections.abc import Mapping
from typing import TypeAlias

from coilflow.api.load import load
from coilflow.experiments.running.variants import varied
from coilflow.formats.experiments import read_variant, site_changes
from coilflow.formats.problems import refusal
from coilflow.formats.settings_text import split_settings
from coilflow.model.scenario import Scenario

Source: TypeAlias = str | os.PathLike[str] | Scenario
Changes: TypeAlias = Mapping[str, object] | None
ALL_LEVELS = "long,mid,short"
MOST_REPLICATIONS = 100_000


def scenario_in(source: Source, variant: str | None, changes: Changes = None) -> Scenario:
    if variant is None:
        return load(source, changes=changes)
    return variant_of(source, *split_settings(variant, "variant"), changes)


def variant_of(
    source: Source, name: str, settings: Mapping[str, object], changes: Changes = None
) -> Scenario:
    """`changes` go over the scenario's keys that the variant sets."""
    spec = read_variant(name, settings)
    scenario = load(spec.scenario or source, changes={**site_changes(settings), **(changes or {})})
    return varied(scenario, spec, f"variant {name}")


def seeds_from(first: int, replications: int) -> range:
    if at_least(1, replications, "replications") > MOST_REPLICATIONS:
        raise refusal("replications", f"{replications:,} is above the limit of {MOST_REPLICATIONS:,}")
    return range(first, first + replications)


def at_least(least: int, number: int, place: str) -> int:
    if number < least:
        raise refusal(place, f"{number} is too few", f"Give {least} or more.")
    return number


def seeds_for(
    scenario: Scenario, first: int, replications: int | None, usual: int = 10, scripted: int = 1
) -> range:
    """Unless told, `scripted` where nothing in the scenario is random."""
    default = usual if scenario.has_chance else scripted
    return seeds_from(first, default if replications is None else replications)
