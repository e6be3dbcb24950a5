"""Findings as the workbench names things, for a planner who sees no YAML."""

import re

from coilflow.formats.scenario.held import value_at
from coilflow.model.findings import Finding
from coilflow.workbench.data.coil_table import MEANINGS
from coilflow.workbench.data.typed import label_of
from coilflow.workbench.data.validation import Validation

_REMEDIES = {
    r"(?<=\. )[A-Z][^.`]*`(columns|#column):.*": "Say what each column means in the list beside the coils.",
    r"(Set `|Add #)decimal.*": "Choose how numbers are written, beside the coils.",
    r"(Set `|Add #)dates.*": "Choose how dates are written, beside the coils.",
    r"Set `(\w+):[^`]*` or `[^`]*` under `tables:`.*": r"Choose `\1` under More, Tables.",
    r"Write numbers with a decimal point, and": "Write numbers",
}


def plainly(text: str) -> str:
    for pattern, words in _REMEDIES.items():
        text = re.sub(pattern, words, text)
    text = re.sub(r"no column '(\w+)'", lambda found: f"no column “{MEANINGS.get(found[1], found[1])}”", text)
    return re.sub(r"`([a-z_]+)`", lambda found: f"“{label_of(found[1])}”", text).replace("`", "")


def sentence(cause: str, remedy: str = "") -> str:
    return plainly(f"{cause[:1].upper()}{cause[1:]}. {remedy}".strip())


def where(finding: Finding, validation: Validation) -> str:
    """Such as `Row 7, Gewicht` or `rolling > CR1 > Rolls > Cost`."""
    if cell := validation.cell_of(finding):
        table = label_of(cell.table.removesuffix(".csv"))
        return ", ".join(filter(None, [table, f"row {cell.row}" if cell.row else "", cell.header]))
    location, parts = validation.location_of(finding), []
    for length, key in enumerate(location, 1):
        record = value_at(validation.written.keys, location[:length])
        if isinstance(key, str):
            parts.append(label_of(key))
        elif isinstance(record, dict) and record.get("name"):
            parts[-1] = str(record["name"])
        else:
            parts[-1] += f" {key + 1}"
    return " > ".join(parts) or finding.place
