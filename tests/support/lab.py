"""Small scenarios and policy files for the tests of experiments."""

import csv
from pathlib import Path

from coilflow.model.site import Breakdowns
from coilflow.model.transitions import Rule, RuleSet

from support.build import coil, line, scenario, stage

EXAMPLES = Path(__file__).parents[2] / "examples" / "lab"
WIDTH = RuleSet("width", (Rule("width", up=1, down=1),))
QUICK = {"levels": "short", "workers": 0}


def shaky(count=6):
    """One line that often fails, and coils whose widths and dates pull different ways."""
    coils = [coil(f"C{n}", width=float(n * 37 % 100), due=1.5 * n + 2) for n in range(count)]
    return scenario([stage("s", line("L", rules=WIDTH, breakdowns=Breakdowns(3, 1)))], coils, horizon=60)


def policy_file(folder, body, head=""):
    """A class `Mine` with this body, which is indented here."""
    indented = "".join(f"    {row}\n" for row in body.splitlines())
    path = folder / "mine.py"
    path.write_text(f"from coilflow import Policy\n{head}\n\nclass Mine(Policy):\n{indented}")
    return f"{path}:Mine"


def rows_in(folder, name="runs.csv"):
    with (folder / name).open(newline="") as file:
        return list(csv.DictReader(file))
