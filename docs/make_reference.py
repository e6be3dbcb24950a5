"""Writes reference.md from the signatures and docstrings of the public names: `make reference`."""

import ast
import inspect
import sys
import textwrap
from collections.abc import Iterator
from pathlib import Path

import coilflow

PAGE = Path(__file__).with_name("reference.md")
HEAD = """\
# Python reference

`make reference` writes this page from the source. [Python](python.md) names the manual
page of each function. A member of a class that no manual page describes may change.
"""
# Classes of which only these members are meant for users.
ONLY = {
    "Line": ("name", "stage", "tonnes_per_hour", "setup", "limits", "feeds", "duration", "transition"),
    "Scenario": ("name", "warnings"),
    "Study": ("summary", "tables", "findings", "save"),
    "WorksModel": ("__init__",),
}
WIDTH = 100


def reference() -> str:
    modules = {"coilflow": (coilflow, [*coilflow.__all__, "LineEnv", "MultiLineEnv"])}
    modules["coilflow.process"] = (coilflow.process, coilflow.process.__all__)
    parts, shown = [HEAD], []
    for title, (module, names) in modules.items():
        things = [getattr(module, name) for name in sorted(names, key=lambda name: (name[0].isupper(), name))]
        parts += [f"## `{title}`\n", *(entry(thing, shown + things) for thing in things)]
        shown += things
    returned = {kind.__name__: kind for thing in shown for kind in returned_by(thing) if kind not in shown}
    parts += ["## What functions return\n", *(entry(returned[name], shown) for name in sorted(returned))]
    return "\n".join(parts)


def returned_by(thing: object) -> Iterator[type]:
    if inspect.isfunction(thing) and isinstance(returns := definition(thing).returns, ast.Name):
        kind = vars(sys.modules[thing.__module__]).get(returns.id)
        if is_ours(kind):
            yield kind


def is_ours(kind: object) -> bool:
    return inspect.isclass(kind) and kind.__module__.startswith("coilflow.")


def definition(thing: object) -> ast.FunctionDef | ast.ClassDef:
    return ast.parse(textwrap.dedent(inspect.getsource(thing))).body[0]


def entry(thing: object, public: list[object]) -> str:
    node = definition(thing)
    lines = class_lines(thing, public) if inspect.isclass(thing) else signature(node, thing)
    text = ast.get_docstring(node)
    return (
        f"### `{node.name}`\n\n"
        + (f"{text}\n\n" if text else "")
        + "```python\n"
        + "\n".join(lines)
        + "\n```\n"
    )


def signature(node: ast.FunctionDef, owner: object) -> list[str]:
    """As in the source, with a default that is the name of a plain constant written out."""
    known = vars(sys.modules[owner.__module__])

    def written_out(default: ast.expr | None) -> ast.expr | None:
        value = known.get(default.id) if isinstance(default, ast.Name) else None
        return ast.Constant(value) if type(value) in (str, int, float) else default

    arguments = node.args
    arguments.defaults = list(map(written_out, arguments.defaults))
    arguments.kw_defaults = list(map(written_out, arguments.kw_defaults))
    returns = f" -> {ast.unparse(node.returns)}" if node.returns else ""
    listed = [each.replace("=", " = ", 1) for each in split_arguments(ast.unparse(arguments))]
    if len(whole := f"def {node.name}({', '.join(listed)}){returns}") < WIDTH:
        return [whole]
    return [f"def {node.name}(", *(f"    {each}," for each in listed), f"){returns}"]


def split_arguments(listed: str) -> Iterator[str]:
    depth, start, in_quotes = 0, 0, False
    for position, letter in enumerate(listed + ","):
        in_quotes ^= letter == "'"
        depth += 0 if in_quotes else (letter in "([{") - (letter in ")]}")
        if letter == "," and not depth and not in_quotes:
            yield listed[start:position].strip()
            start = position + 1


def class_lines(kind: type, public: list[object]) -> list[str]:
    """With what it inherits from classes that have no entry of their own."""
    base = next((each for each in kind.__mro__[1:] if each in public), None)
    owners = [each for each in kind.__mro__ if is_ours(each) and not (base and issubclass(base, each))]
    found = {name: lines for owner in reversed(owners) for name, lines in members(owner)}
    wanted = ONLY.get(kind.__name__) or [
        name
        for name in found
        if name == "__init__" or not (name.startswith("_") or is_override(name, base, found))
    ]
    head = f"class {kind.__name__}" + (f"({base.__name__})" if base else "")
    return [head, *(f"    {line}" for name in wanted for line in found[name])]


def is_override(name: str, base: type | None, found: dict[str, list[str]]) -> bool:
    return base is not None and hasattr(base, name) and found[name][0].startswith("def ")


def members(kind: type) -> Iterator[tuple[str, list[str]]]:
    source = textwrap.dedent(inspect.getsource(kind)).splitlines()
    for node in definition(kind).body:
        if isinstance(node, ast.AnnAssign):
            remark = source[node.end_lineno - 1].encode()[node.end_col_offset :].decode().partition("# ")[2]
            is_plain = remark and not remark.startswith(("type:", "noqa"))
            yield ast.unparse(node.target), [ast.unparse(node) + (f"  # {remark}" if is_plain else "")]
        elif isinstance(node, ast.FunctionDef):
            is_property = any("property" in ast.unparse(each) for each in node.decorator_list)
            lines = [f"{node.name}: {ast.unparse(node.returns)}"] if is_property else signature(node, kind)
            text = (ast.get_docstring(node) or "").splitlines()
            yield node.name, [*lines, *(f"    # {line}" for line in text if line)]


if __name__ == "__main__":
    PAGE.write_text(reference(), "utf-8", newline="\n")
