"""Writes a new scenario's files, and never over a file that is there."""

import os
from collections.abc import Iterable, Mapping
from importlib import resources
from pathlib import Path
from textwrap import wrap

import yaml

from coilflow.formats.problems import refusal


def starter_files() -> dict[str, str]:
    folder = resources.files(__package__) / "starter"
    return {name: (folder / name).read_text("utf-8") for name in ("coils.csv", "scenario.yaml")}


def scenario_text(content: Mapping[str, object], heading: str, remarks: Iterable[str]) -> str:
    printable = ("".join(each if each.isprintable() else " " for each in remark) for remark in remarks)
    lines = [
        line
        for remark in printable
        for line in wrap(remark, 100, initial_indent="- ", subsequent_indent="  ")
    ]
    body = yaml.safe_dump(
        dict(content), sort_keys=False, allow_unicode=True, default_flow_style=None, width=110
    )
    return "".join(f"# {line}\n" for line in (heading, *lines)) + body


def write_new(folder: Path, files: Mapping[str, str]) -> None:
    """All of the files or none."""
    for name in files:
        if os.path.lexists(folder / name):
            raise refusal(folder / name, "the file exists, and is left as it is", "Name another folder.")
    if folder.exists() and not folder.is_dir():
        raise refusal(folder, "this is not a folder", "Name another.")
    folder.mkdir(parents=True, exist_ok=True)
    begun = []
    try:
        for name, text in files.items():
            with (folder / name).open("x", encoding="utf-8", newline="") as file:
                begun.append(folder / name)
                file.write(text)
    except OSError:
        for path in begun:
            path.unlink()
        raise
