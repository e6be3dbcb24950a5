"""Which module may import which, and which may change the floor."""

import ast
from pathlib import Path

import grimp
import networkx as nx

PACKAGE = Path(__file__).parents[1] / "src" / "coilflow"
PARTS = {"floor", "agenda", "warehouse", "status"}
CHANGING = {
    "add",
    "append",
    "clear",
    "discard",
    "drop",
    "fill",
    "insert",
    "pop",
    "remove",
    "retime",
    "update",
}


def test_no_modules_import_each_other_not_even_for_their_types():
    package = grimp.build_graph("coilflow", exclude_type_checking_imports=False, cache_dir=None)
    imports = nx.DiGraph(
        (module, imported)
        for module in package.modules
        for imported in package.find_modules_directly_imported_by(module)
    )
    assert [circle for circle in nx.strongly_connected_components(imports) if len(circle) > 1] == []


def root_and_attributes(node):
    names = []
    while isinstance(node, ast.Attribute | ast.Subscript):
        names += [node.attr] if isinstance(node, ast.Attribute) else []
        node = node.value
    return [getattr(node, "id", ""), *reversed(names)]


def changes_to_the_floor(source):
    """Assignments to, and changing calls on, what the code's usual names show to be a part of the floor."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute) and node.func.attr in CHANGING:
            target = node.func
        elif isinstance(node, ast.Attribute | ast.Subscript) and not isinstance(node.ctx, ast.Load):
            target = node
        else:
            continue
        if PARTS.intersection(root_and_attributes(target)[:-1]):
            yield ast.unparse(target)


def test_only_the_floor_itself_changes_the_floor():
    sample = "self.floor.lines[name].stops.clear(); agenda.upset = True; self.floor = new"
    assert sorted(changes_to_the_floor(sample)) == ["agenda.upset", "self.floor.lines[name].stops.clear"]
    users = {
        path: source
        for path in PACKAGE.rglob("*.py")
        if "coilflow.model.floor" in (source := path.read_text())
        and not path.is_relative_to(PACKAGE / "model")
    }
    changes = [(path.name, each) for path, source in users.items() for each in changes_to_the_floor(source)]
    assert changes == []
