"""Common lines to start from. Every figure is an assumption, and is marked as one."""

from collections.abc import Collection
from itertools import pairwise
from typing import Any, NamedTuple

from coilflow.formats.scenario.spec import WEEKDAYS
from coilflow.workbench.data.assumed import marked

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
        {"tonnes_per_hour": 55, "continuous": {"bridge": "6min", "stop_cost": 3000, "idle_cost": 250}},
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
            {"attribute": "anneal_code", "change": 120, "time": "6min"},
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
        {"tonnes_per_hour": 45, "continuous": {"bridge": "6min", "stop_cost": 300}},
        (
            {"attribute": "width_mm", "up": 0.6, "down": 0.2, "max_up": 100, "max_down": 250},
            {"attribute": "thickness_mm", "up": 400, "down": 400},
            {"attribute": "coating_gsm", "change": 80, "time": "5min"},
        ),
        {"cost": 400, "time": "15min"},
    ),
    "Plain line": Template({"tonnes_per_hour": 50}),
}
SHIFT_PATTERNS = {
    "day shift": ("06:00", "14:00"),
    "two shifts": ("06:00", "14:00", "22:00"),
    "three shifts": ("06:00", "14:00", "22:00", "06:00"),
}
_OF_THE_SITE = ("name", "limits", "feeds", "shifts", "last_coil", "running", "product_stops")


def apply_template(keys: Keys, line: Keys, title: str, columns: Collection[str]) -> list[str]:
    """Gives a line the template's figures and rule set. Returns the columns that the coil table lacks.

    What ties the line to its site stays, and so does a rule set of that name that is there already.
    """
    template = TEMPLATES[title]
    kept, own = {key: line[key] for key in _OF_THE_SITE if key in line}, marked(template.line)
    same = own.get("batch", {}).pop("same", [])
    if shared := [name for name in same if name in columns]:
        own["batch"]["same"] = shared
    line.clear()
    line.update(kept | own)
    if steps := [step for step in template.steps if step["attribute"] in columns]:
        rules = {"steps": steps} | ({"dummy": template.dummy} if template.dummy else {})
        keys.setdefault("rules", {}).setdefault(title.lower(), marked(rules))
        line["rules"] = title.lower()
    return [name for name in (*same, *(step["attribute"] for step in template.steps)) if name not in columns]


def add_shifts(keys: Keys, title: str) -> None:
    """From Monday to Friday."""
    shifts = [{"days": list(WEEKDAYS[:5]), "from": a, "to": b} for a, b in pairwise(SHIFT_PATTERNS[title])]
    keys.setdefault("shifts", {}).setdefault(title, marked(shifts))
