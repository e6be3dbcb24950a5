"""Stages, lines and dates that suit the coil table. A new guess never replaces what the planner gave."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from coilflow.formats.drafts.from_table import draft_from
from coilflow.formats.json_files import as_json
from coilflow.formats.scenario.held import Written
from coilflow.formats.scenario.held_tables import coil_source, line_records, records, settings_of
from coilflow.formats.scenario.marks import ASSUMED, GUESSED
from coilflow.formats.tables import Column, Table, TableSettings
from coilflow.formats.tables.reading import held_table
from coilflow.workbench.data.assumed import is_assumed, marked, own_values

Keys = dict[str, Any]


def draft_site(written: Written) -> list[str]:
    """Adds the missing keys, and returns what was assumed. Raises `InputError` for a faulty table."""
    source = coil_source(written)
    grid = replace(written.tables[source["file"]], name=source["file"])

    def read(_: Path, columns: Sequence[Column], settings: TableSettings) -> Table:
        return held_table(grid, columns, settings)

    draft = draft_from(Path(source["file"]), settings_of(written, source), read)
    source |= draft.settings.model_dump(exclude_defaults=True)
    given = {key: value for key, value in written.keys.items() if value is not None}
    guessed = marked(draft.content)
    assumed = [key for key in guessed[ASSUMED] if key not in given] + given.get(ASSUMED, [])
    rules = guessed.get("rules", {}) | given.get("rules", {})
    written.keys = guessed | given | {ASSUMED: assumed} | ({"rules": rules} if rules else {})
    written.keys[GUESSED] = _checksum(written.keys)
    notes = [note for note in draft.assumptions if "start" not in given or "plan starts at" not in note]
    return [note.replace("in UTC", f"in {written.keys['timezone']}") for note in notes]


def forget_guess(written: Written) -> None:
    """Takes out the site and the assumed dates, if the site is still as it was guessed."""
    keys = written.keys
    if keys.get(GUESSED) == _checksum(keys):
        dates = [key for key in ("start", "horizon") if is_assumed(keys, key)]
        keys[ASSUMED] = [key for key in keys.get(ASSUMED, ()) if key not in dates]
        for key in ("stages", "rules", GUESSED, *dates):
            keys.pop(key, None)


def guessed_anew(written: Written) -> tuple[Written, list[str]]:
    """A copy with stages from the routes, and the lines and stages of the planner's own that it lacks.

    A stage or line that is there already stays as it is, and so does any other with settings of their own.
    """
    new = written.copy()
    old_stages = records(new.keys.pop("stages", None))
    draft_site(new)
    del new.keys[GUESSED]
    old_lines = {str(line.get("name")): line for line in line_records({"stages": old_stages})}
    guessed = {line["name"] for line in line_records(new.keys)}
    for stage in new.keys["stages"]:
        names = {line["name"] for line in stage["lines"]}
        old = next((each for each in old_stages if names & set(map(_name, records(each.get("lines"))))), {})
        stage["lines"] = [old_lines.pop(line["name"], line) for line in stage["lines"]]
        own = [line for line in records(old.get("lines")) if _name(line) not in guessed and own_values(line)]
        stage["lines"] += [old_lines.pop(_name(line)) for line in own if _name(line) in old_lines]
        stage |= {key: value for key, value in old.items() if key != "lines"}
        old_stages = [each for each in old_stages if each is not old]
    lost = [_name(each) for each in old_stages if own_values(each).keys() - {"lines"}]
    return new, lost + [name for name, line in old_lines.items() if own_values(line)]


def _name(record: Keys) -> str:
    return str(record.get("name"))


def _checksum(keys: Keys) -> str:
    return hashlib.sha256(as_json([keys.get("stages"), keys.get("rules")]).encode()).hexdigest()[:16]
