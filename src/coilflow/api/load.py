"""Loading a scenario."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from coilflow import scenarios
from coilflow.analysis.diagnostics import scenario_warnings
from coilflow.formats.problems import refusal
from coilflow.formats.scenario import Reading
from coilflow.formats.scenario.context import Context
from coilflow.formats.scenario.overrides import overridden
from coilflow.formats.scenario.reading import context_of, read_in, scenario_document
from coilflow.formats.tables import TableSettings
from coilflow.formats.yaml_files import Document
from coilflow.model.findings import InputError, suggest
from coilflow.model.scenario import Scenario
from coilflow.platform.garbage import rare_collection

_BUNDLED = Path(scenarios.__file__).parent / "bundled"


def load(
    source: str | os.PathLike[str] | Scenario, *, changes: Mapping[str, object] | None = None
) -> Scenario:
    """Reads a scenario from its folder, its YAML file, its workbook or a bundled scenario's name.

    Raises `InputError` for what is wrong or can never run. Lesser troubles are in the scenario's `warnings`.
    `changes` sets keys, such as `{"transport.vehicles": 3}`. A line's or a stage's name may come first.
    """
    if not changes:
        return load_with_settings(source).scenario
    if isinstance(source, Scenario):
        raise refusal("changes", "a loaded scenario has no keys to set", "Give its folder or file.")
    document = scenario_document(scenario_file(source))
    changed = overridden(document, changes)
    try:
        return load_document(changed).scenario
    except InputError as refused:
        load_document(document)  # a fault of the file itself is told as such
        given = ", ".join(f"{key}={value}" for key, value in changes.items())[:200]
        findings = [replace(each, place=f"with {given}: {each.place}") for each in refused.findings]
        raise InputError(findings) from None


def load_with_settings(source: str | os.PathLike[str] | Scenario) -> Reading:
    if isinstance(source, Scenario):
        return Reading(source, TableSettings())
    return load_document(scenario_document(scenario_file(source)))


def load_document(document: Document) -> Reading:
    return load_in(context_of(document))


def load_in(context: Context) -> Reading:
    with rare_collection():
        scenario, settings = read_in(context)
        warnings = (*scenario.warnings, *scenario_warnings(scenario))
    return Reading(replace(scenario, warnings=warnings), settings)


def is_bundled(file: Path) -> bool:
    return file.resolve().is_relative_to(_BUNDLED.resolve())


def scenario_file(source: str | os.PathLike[str]) -> Path:
    path = Path(source).expanduser()
    bundled = {file.parent.name: file for file in sorted(_BUNDLED.glob("*/scenario.yaml"))}
    if path.is_file():
        return path
    for name in ("scenario.yaml", "scenario.yml"):
        if (path / name).exists():
            return path / name
    if str(source) in bundled:  # a folder of results may have taken the same name
        return bundled[str(source)]
    if path.is_dir():
        raise refusal(path, "the folder has no scenario.yaml", "`coilflow new DIR` writes one to start from.")
    raise refusal(path, "there is no such file, folder or bundled scenario", suggest(str(source), bundled))
