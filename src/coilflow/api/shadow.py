"""`coilflow.shadow`: what a pilot's journal says of the advice's worth."""

import os
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.choice import DEFAULT, policy_named
from coilflow.agents.policies.follow_plan import FollowPlan
from coilflow.api.journal import load_live
from coilflow.api.serve import with_frozen
from coilflow.formats.live.journal import ADVISED_BY, Journal
from coilflow.formats.records import from_text, to_text
from coilflow.formats.results.folder import write_folder
from coilflow.formats.results.tables import Time, as_csv
from coilflow.model.scenario import Scenario
from coilflow.platform.garbage import rare_collection
from coilflow.platform.levels import Levels
from coilflow.platform.live.journal.intake import check_belongs
from coilflow.platform.live.shadow.comparison import Comparison, compare
from coilflow.reports.shadow import SIMULATION, shadow_page, shadow_table

PathLike = str | os.PathLike[str]
FORMAT = 1


@dataclass(frozen=True, repr=False)
class Shadow:
    scenario: Scenario
    policy: str
    comparison: Comparison

    @property
    def rows(self) -> list[dict[str, Any]]:
        """As in `shadow.csv`. The last is that of the whole works in all weeks."""
        table, stamp = shadow_table(self.comparison), self.scenario.clock.stamp
        shown: dict[type, Callable[[Any], object]] = {Time: stamp, float: lambda cell: round(cell, 4) + 0.0}
        return [
            {name: shown.get(kind, kind)(cell) for (name, kind), cell in zip(table.columns, row, strict=True)}
            for row in table.rows
        ]

    def as_dict(self) -> dict[str, object]:
        head = {"format": FORMAT, "policy": self.policy, "simulation": SIMULATION}
        return {**head, "caveats": list(self.comparison.caveats), "rows": self.rows}

    def save(self, folder: PathLike) -> Path:
        files = {
            "shadow.csv": as_csv(shadow_table(self.comparison), self.scenario.clock),
            "report.html": shadow_page(self.scenario, self.comparison, self.policy).html().encode(),
            "shadow.json": to_text(self.as_dict()).encode(),
        }
        write_folder(Path(folder), files)
        return Path(folder)


def shadow(
    scenario: PathLike | Scenario,
    state: PathLike,
    *,
    policy: str | Policy | None = None,
    levels: str | Iterable[str] | None = None,
    progress: Callable[[float], None] | None = None,
) -> Shadow:
    """Sets what the plant did beside a simulation of the advice, by the advisor's own policy unless told."""
    scenario = load_live(scenario)
    with closing(Journal(Path(state).expanduser())) as journal, rare_collection():
        check_belongs(scenario, journal)
        served = from_text(journal.note(ADVISED_BY) or "{}")
        active = Levels.named(levels or served.get("levels", Levels().names))
        chosen = policy_named(policy or served.get("policy", DEFAULT)) if active.short else FollowPlan()
        scenario = with_frozen(scenario, served.get("frozen"))
        comparison = compare(scenario, journal, chosen, active, progress or (lambda share: None))
    return Shadow(scenario, chosen.name, comparison)
