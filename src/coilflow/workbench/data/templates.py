"""Common lines to start from. Every figure is an assumption, and is marked as one."""

from collections.abc import Collection
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple

from coilflow.formats.scenario.held_tables import records
from coilflow.formats.scenario.marks import ASSUMED
from coilflow.formats.scenario.spec import WEEKDAYS
from coilflow.workbench.data.assumed import confirm, marked, own_values

Keys = dict[str, Any]


class Template(NamedTuple):
    line: Keys
    steps: tuple[Keys, ...] = ()
    dummy: Keys | None = None


TEMPLATES = {
    "Tandem mill": Template(
        {"tonnes_per_hour": 120, "rolls": {"max_t": 900, "time": "12min", "cost": 450}},
        (
            {"attribute": "width_mm", "up": 0.5, "down": 0.1, "max_up": 20, "hard": True},
            {"attribute": "thickness_mm", "percent": True, "up": 0.6, "down": 0.6},
        ),
    ),
    "Continuous annealing": Template(
        {
            "tonnes_per_hour": 55,
            "cost_per_t": 14,
            "continuous": {"bridge": "6min", "stop_cost": 3000, "idle_cost": 250},
        },
        (
            {"attribute": "width_mm", "up": 0.3, "down": 0.2, "max_up": 120, "max_down": 200},
            {
                "attribute": "thickness_mm",
                "percent": True,
                "up": 1.2,
                "down": 1.2,
                "max_up": 30,
                "max_down": 30,
            },
            {"attribute": "anneal_code", "change": 120, "time": "6min", "despite_rolls": True},
        ),
        {"cost": 500, "time": "20min"},
    ),
    "Batch annealing": Template(
        {"batch": {"bases": 12, "max_coils": 4, "max_t": 85, "cycle": "36h", "same": ["anneal_code"]}}
    ),
    "Temper mill": Template(
        {"tonnes_per_hour": 75, "rolls": {"max_t": 600, "time": "15min", "cost": 300}},
        (
            {"attribute": "width_mm", "up": 0.4, "down": 0.1, "max_up": 30, "hard": True},
            {"attribute": "surface", "hard": True},
        ),
    ),
    "Coating line": Template(
        {"tonnes_per_hour": 45, "cost_per_t": 18, "continuous": {"bridge": "6min", "stop_cost": 300}},
        (
            {"attribute": "width_mm", "up": 0.6, "down": 0.2, "max_up": 100, "max_down": 250},
            {"attribute": "thickness_mm", "up": 400, "down": 400},
            {"attribute": "coating_gsm", "change": 80, "time": "5min", "despite_rolls": True},
        ),
        {"cost": 400, "time": "15min"},
    ),
    "Galvanising line": Template(
        {
            "tonnes_per_hour": 60,
            "cost_per_t": 25,
            "continuous": {"bridge": "6min", "stop_cost": 4000, "idle_cost": 400},
            "rolls": {"max_t": 3000, "time": "5min", "cost": 350},  # of its skin-pass mill
        },
        (
            {"attribute": "width_mm", "up": 0.5, "down": 0.2, "max_up": 150, "max_down": 250},
            {"attribute": "anneal_code", "change": 150, "time": "8min", "despite_rolls": True},
            {"attribute": "pot", "change": 2500, "time": "2h", "despite_rolls": True},
        ),
        {"cost": 800, "time": "20min"},
    ),
    "Plain line": Template({"tonnes_per_hour": 50}),
}
SHIFT_PATTERNS = {
    "day shift": ("06:00", "14:00"),
    "two shifts": ("06:00", "14:00", "22:00"),
    "three shifts": ("06:00", "14:00", "22:00", "06:00"),
}
_FILLED = ("tonnes_per_hour", "batch", "rolls", "continuous", "cost_per_t")
"""The keys of a line that templates fill, besides `rules`. They leave all others alone."""
_WEAR = ("rolls.rolled_t", "rolls.rolled_km")


def would_replace(keys: Keys, line: Keys, title: str) -> dict[str, object]:
    """The values of the planner's own that the template has in another way, by their keys with dots."""
    theirs = own_values(TEMPLATES[title].line)
    own = {key: value for key, value in _own_values(keys, line).items() if theirs.get(key) != value}
    kept = _WEAR if "rolls" in TEMPLATES[title].line else ()
    return {key: value for key, value in own.items() if key not in kept and value != title.lower()}


def can_keep(keys: Keys, line: Keys, title: str) -> bool:
    """A line has either a rate or a batch."""
    other = "tonnes_per_hour" if "batch" in TEMPLATES[title].line else "batch"
    return not any(key.startswith(other) for key in _own_values(keys, line))


def apply_template(
    keys: Keys, line: Keys, title: str, columns: Collection[str], keep: bool = False
) -> list[str]:
    """Gives a line the template's figures and rule set. Returns the columns that the coil table lacks.

    With `keep`, the planner's own values stay. So does a rule set of that name that is there already.
    """
    template = TEMPLATES[title]
    own = _own_values(keys, line)
    kept = own if keep else {key: own[key] for key in _WEAR if key in own and "rolls" in template.line}
    figures = marked(template.line)
    same = figures.get("batch", {}).pop("same", [])
    if shared := [name for name in same if name in columns]:
        figures["batch"]["same"] = shared
    assumed = [key for key in line.get(ASSUMED, ()) if key not in _FILLED] + figures.get(ASSUMED, [])
    for key in (*_FILLED, "rules"):
        line.pop(key, None)
    line |= figures | {ASSUMED: assumed}
    steps = [step for step in template.steps if step["attribute"] in columns]
    if steps and "rules" not in kept:
        rules = {"steps": steps} | ({"dummy": template.dummy} if template.dummy else {})
        keys.setdefault("rules", {}).setdefault(title.lower(), marked(rules))
        line["rules"] = title.lower()
    for dotted, value in kept.items():
        *groups, key = dotted.split(".")
        holder = reduce(lambda outer, group: outer.setdefault(group, {}), groups, line)
        holder[key] = value
        confirm(holder, key)
    return [name for name in (*same, *(step["attribute"] for step in template.steps)) if name not in columns]


def _own_values(keys: Keys, line: Keys) -> dict[str, object]:
    own = {key: value for key, value in own_values(line).items() if key.partition(".")[0] in _FILLED}
    if same := own and isinstance(line.get("batch"), dict) and line["batch"].get("same"):
        own["batch.same"] = same
    rules = keys.get("rules", {}).get(line.get("rules")) if isinstance(keys.get("rules"), dict) else None
    if isinstance(rules, dict) and any(map(own_values, [*records(rules.get("steps")), rules.get("dummy")])):
        own["rules"] = line["rules"]
    return own


def add_shifts(keys: Keys, title: str) -> None:
    """From Monday to Friday."""
    shifts = [{"days": list(WEEKDAYS[:5]), "from": a, "to": b} for a, b in pairwise(SHIFT_PATTERNS[title])]
    keys.setdefault("shifts", {}).setdefault(title, marked(shifts))
