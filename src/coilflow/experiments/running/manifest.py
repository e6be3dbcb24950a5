"""What an experiment is made of: enough to tell whether a stored run still belongs to it."""

import json
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from coilflow import __version__
from coilflow.agents.policies.base import Policy
from coilflow.experiments.running.fingerprint import fingerprint
from coilflow.model.outcome import Outcome
from coilflow.model.scenario import Scenario
from coilflow.platform.levels import Levels

FORMAT = 1
_LIBRARIES = ("highspy", "mesa", "numba", "numpy", "pulp", "simpy")


@cache
def versions() -> dict[str, str]:
    """Of all that can change a run's figures."""
    python = f"{sys.version_info.major}.{sys.version_info.minor}"
    return {"coilflow": __version__, "python": python, **{name: version(name) for name in _LIBRARIES}}


class Cell(NamedTuple):
    """One run of an experiment."""

    variant: str
    policy: str
    seed: int


@dataclass(frozen=True)
class Design:
    name: str
    variants: Mapping[str, Scenario]
    policies: Mapping[str, Policy]
    seeds: Sequence[int]
    levels: Levels
    own_figures: Mapping[str, Callable[[Outcome], float | None]] = field(default_factory=dict)
    variant_flags: Mapping[str, str] = field(default_factory=dict)  # for `run --variant`
    economics: bool = True

    def cells(self) -> Iterator[Cell]:
        return (Cell(v, p, seed) for v in self.variants for p in self.policies for seed in self.seeds)

    def search(self, cell: Cell) -> int:
        """What is added to the policy's `search_seed`. Where nothing else is random, the search is."""
        return 0 if self.variants[cell.variant].has_chance else cell.seed

    @cached_property
    def manifest(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "scenario": self.name,
            "variants": {name: fingerprint(scenario) for name, scenario in self.variants.items()},
            "policies": {name: _policy_hash(policy) for name, policy in self.policies.items()},
            "figures": {name: fingerprint(figure) for name, figure in self.own_figures.items()},
            "economics": self.economics,
            "levels": self.levels.names,
            "seeds": list(self.seeds),
            "versions": versions(),
        }

    def key(self, cell: Cell) -> str:
        """Equal for two runs only if all their inputs are."""
        manifest = self.manifest
        inputs = (manifest["variants"][cell.variant], manifest["policies"][cell.policy], cell.seed)
        own = [manifest["figures"], self.economics] if manifest["figures"] or not self.economics else []
        own += [self.search(cell)] if self.search(cell) else []
        return fingerprint(json.dumps([*inputs, manifest["levels"], manifest["versions"], *own]))

    def changes_since(self, earlier: Mapping[str, Any]) -> list[str]:
        """The inputs that go by the same name as in an earlier manifest, and are not the same."""
        now = self.manifest
        words = {
            "variants": "the scenario in variant",
            "policies": "the policy",
            "figures": "the figure",
            "versions": "the version of",
        }
        changed = [
            f"{word} {name}"
            for part, word in words.items()
            if isinstance(before := earlier.get(part), dict)
            for name, value in now[part].items()
            if before.get(name, value) != value
        ]
        return changed + ["the levels"] * (earlier.get("levels", now["levels"]) != now["levels"])


def _policy_hash(policy: Policy) -> str:
    """Its parameters and its code. An installed package's code counts by the file of each class."""
    modules = {kind.__module__ for kind in type(policy).__mro__}
    files = [getattr(sys.modules.get(name), "__file__", None) or "" for name in sorted(modules)]
    return fingerprint([policy, [Path(file).read_bytes() for file in files if _is_plug_in(file)]])


def _is_plug_in(file: str) -> bool:
    return "site-packages" in Path(file).parts and "coilflow" not in Path(file).parts[-4:]
