"""How the commands that write a scenario end."""

import shlex
from typing import TYPE_CHECKING

from coilflow.cli.output import print_findings, print_json, print_table
from coilflow.cli.read_tables import print_words, tables_content

if TYPE_CHECKING:
    from coilflow.api.drafts import Draft


def print_draft(draft: "Draft", heading: str, as_json: bool) -> None:
    scenario = draft.scenario
    print_findings(scenario.warnings)
    if as_json:
        columns = [column._asdict() for column in draft.columns]
        print_json(
            {
                "folder": str(draft.folder),
                "coils": len(scenario.coils),
                "columns": columns,
                "notes": draft.notes,
                "tables": tables_content(scenario.read_tables),
            }
        )
        return
    if draft.columns:
        print_table("Columns", ("Header", "Read as", "First cell", "Its value"), draft.columns, 4)
        for table in scenario.read_tables:
            print_words(table)
    if draft.notes:
        print(f"{heading}:", *(f"  - {note}" for note in draft.notes), sep="\n")
    size = f"coils: {len(scenario.coils):,}, lines: {len(scenario.site.lines)}"
    print(f"Wrote {draft.folder / 'scenario.yaml'} ({size}).")
    print(f"Next: coilflow run {shlex.quote(str(draft.folder))} --out result")
