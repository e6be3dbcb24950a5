"""An experiment's variants, with a grid of the scenario's keys spread over them."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

from coilflow.api.experiments.inputs import Source, variant_of
from coilflow.formats.experiments import BASE, read_variant, site_changes, variant_flag
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.settings_text import with_settings
from coilflow.model.scenario import Scenario


class Variant(NamedTuple):
    name: str
    settings: Scenario | Mapping[str, object]

    def scenario(self, source: Source, base: Scenario) -> Scenario:
        """The files are read again only where a key changes."""
        if isinstance(self.settings, Scenario):
            return self.settings
        return variant_of(source if site_changes(self.settings) else base, self.name, self.settings)

    @property
    def flag(self) -> str:
        return "" if isinstance(self.settings, Scenario) else variant_flag(self.name, self.settings)


def on_grid(
    variants: Mapping[str, Scenario | Mapping[str, object]],
    grid: Mapping[str, Sequence[object]],
    changes: Mapping[str, object],
) -> dict[str, Variant]:
    """By label. `changes` hold for all, unless a variant or the grid sets the same key."""
    if empty := next((key for key, values in grid.items() if not len(values)), None):
        raise refusal("grid", f"the key {quoted(empty)} has no values")
    found = {}
    for (name, settings), values in product(variants.items(), product(*grid.values())):
        point = dict(zip(grid, values, strict=True))
        label = with_settings(name, point).removeprefix(f"{BASE}:")
        if not isinstance(settings, Scenario):
            if not settings:
                read_variant(name, settings)  # refuses a name that is no preset's
            found[label] = Variant(name, {**changes, **settings, **point})
        elif point or changes:
            raise refusal(f"variant {name}", "a loaded scenario has no keys to set", "Give it as settings.")
        else:
            found[label] = Variant(name, settings)
    return found
