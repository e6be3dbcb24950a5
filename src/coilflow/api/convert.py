"""Between a scenario's folder and one workbook."""

import os
import tempfile
from dataclasses import fields
from pathlib import Path

from coilflow.api.load import scenario_file
from coilflow.formats.drafts.files import write_new
from coilflow.formats.problems import refusal
from coilflow.formats.scenario.capture import capture_with_marks
from coilflow.formats.scenario.folder import folder_files
from coilflow.formats.scenario.reading import WORKBOOK_SUFFIXES, read_scenario, scenario_document
from coilflow.formats.scenario.workbook.writing import workbook_bytes
from coilflow.formats.yaml_files import Document
from coilflow.model.scenario import Scenario


def convert(scenario: str | os.PathLike[str], target: str | os.PathLike[str]) -> Path:
    """Writes a scenario as one workbook if `target` ends in `.xlsx`, else as a folder.

    The copy is read back and compared first, so nothing is lost unnoticed. No file is ever overwritten.
    """
    return write_scenario(scenario_document(scenario_file(scenario)), Path(target).expanduser())


def write_scenario(document: Document, target: Path) -> Path:
    suffix = target.suffix.lower()
    if suffix in (*WORKBOOK_SUFFIXES, ".yaml", ".yml", ".csv") and suffix != ".xlsx":
        raise refusal(target, f"a scenario is not written as {suffix}", "Name a folder, or an .xlsx file.")
    if suffix == ".xlsx":
        if os.path.lexists(target):
            raise refusal(target, "the file exists, and is left as it is", "Name another.")
        content = as_workbook(document)
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("xb") as file:
            file.write(content)
        return target
    written, original = capture_with_marks(document)
    files = folder_files(written)
    with tempfile.TemporaryDirectory() as scratch:
        write_new(Path(scratch), files)
        _compare(original, Path(scratch, "scenario.yaml"), document)
    write_new(target, files)
    return target


def as_workbook(document: Document) -> bytes:
    written, original = capture_with_marks(document)
    content = workbook_bytes(written)
    with tempfile.TemporaryDirectory() as scratch:
        (copy := Path(scratch, "copy.xlsx")).write_bytes(content)
        _compare(original, copy, document)
    return content


def _compare(original: Scenario, copy: Path, document: Document) -> None:
    again = read_scenario(copy).scenario
    parts = [field.name for field in fields(Scenario) if field.compare]
    if changed := [name for name in parts if getattr(original, name) != getattr(again, name)]:
        cause = f"a copy would differ in its {' and '.join(changed)}, so none was written"
        raise refusal(document.path, cause, "Write each column's numbers and dates in one way.")
