"""The shipped policies have nothing that a user's policy lacks."""

import ast
import inspect
import re
from pathlib import Path

import pytest

import coilflow
from coilflow.agents.policies import choice, floor_view, status_views

from support.runs import run
from support.sites import random_works

FOLDER = Path(choice.__file__).parent
MANUAL = (Path(__file__).parents[3] / "docs" / "policies.md").read_text()
INTERFACE = {
    "__init__",
    "base",
    "choice",
    "floor_view",
    "groups",
    "guard",
    "parameters",
    "status_views",
    "views",
}
POLICIES = sorted(path.stem for path in FOLDER.glob("*.py") if path.stem not in INTERFACE)
PLAIN = {"Amount", "CoilView", "Ranges", "Slot", "Value", "slot_value"}
"""Names for annotations, and a formula of the manual."""


def reaches_inside(source):
    """Imports of anything but public names, constants and other policies, and others' private members."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names if each.name.startswith("coilflow."))
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("coilflow."):
            if node.module.removeprefix("coilflow.agents.policies.") not in POLICIES:
                names = (each.name for each in node.names if not each.name.isupper())
                yield from (name for name in names if name not in {*coilflow.__all__, *PLAIN})
        elif isinstance(node, ast.Attribute) and ast.unparse(node.value) != "self":
            yield from re.findall(r"^_(?!replace).*", node.attr)


def test_the_check_sees_a_policy_that_reaches_inside():
    source = "from coilflow.model.floor.floor import Floor\nbidder.floor._floor.now + self._own"
    assert list(reaches_inside(source)) == ["Floor", "_floor"]


@pytest.mark.parametrize("module", POLICIES)
def test_a_shipped_policy_uses_only_public_names(module):
    assert list(reaches_inside((FOLDER / f"{module}.py").read_text())) == []


def test_every_member_of_the_view_is_in_the_manual():
    views = (floor_view.FloorView, floor_view.Priced, status_views.CoilView, status_views.LineView)
    members = {name for view in views for name, _ in inspect.getmembers(view) if not name.startswith("_")}
    assert [name for name in members if not re.search(rf"`{name}[`(]", MANUAL)] == []


def test_every_shipped_policy_is_a_public_class():
    assert all(getattr(coilflow, kind.__name__) is kind for kind in choice.SHIPPED.values())


def test_the_default_policys_rules_on_a_plain_policy_give_the_same_run():
    """So the platform knows it by nothing but what a user can write."""
    members = {}
    for kind in reversed(coilflow.LookAhead.__mro__[: coilflow.LookAhead.__mro__.index(coilflow.Policy)]):
        members |= {name: value for name, value in vars(kind).items() if not name.startswith("__")}
    mine, works = (
        type("Mine", (coilflow.Policy,), members | {"name": "mine"})(),
        random_works(3, disturbed=True),
    )
    assert run(works, mine).awards == run(works, "look-ahead").awards != run(works, "paper").awards
