"""Bringing data, without a browser."""

import re
from datetime import datetime
from pathlib import Path

import pytest

import coilflow
from coilflow.api.convert import as_workbook
from coilflow.editing.morning.carry_over import Morning
from coilflow.editing.morning.export import lost_columns
from coilflow.formats.scenario.held_tables import drop_rows, line_records
from coilflow.formats.scenario.marks import marks_in
from coilflow.formats.scenario.references import rearrange_stages
from coilflow.formats.scenario.shapes import Shape
from coilflow.workbench.data import coil_table
from coilflow.workbench.data.assumed import confirm, count_assumed, is_assumed
from coilflow.workbench.data.guessing import guessed_anew
from coilflow.workbench.data.templates import (
    SHIFT_PATTERNS,
    TEMPLATES,
    add_shifts,
    apply_template,
    would_replace,
)
from coilflow.workbench.data.typed import shown, typed
from coilflow.workbench.data.wording import sentence, where
from coilflow.workbench.project import Project
from coilflow.workbench.uploads import Upload
from coilflow.workbench.workspace import Workspace

from support.workbench import german_export, planned

CASES = Path(__file__).parent / "cases"


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path / "work")


def changed(project):
    project.record("Changed")
    project.validate()
    return project.validation


def upload_of(file):
    return Upload(file.name, file.read_bytes())


def case(workspace, name, **meanings):
    workspace.open_upload(upload_of(CASES / name), "UTC")
    for meaning, header in meanings.items():
        coil_table.read_column_as(workspace.project.data, header, meaning)
        changed(workspace.project)
    return workspace.project


def drafted(workspace, tmp_path, **export):
    workspace.open_upload(upload_of(german_export(tmp_path / "a.xlsx", **export)), "Europe/Berlin")
    coil_table.read_column_as(workspace.project.data, "Einsatz [kg]", "weight_t")
    changed(workspace.project)
    return workspace.project


def test_a_raw_export_is_mended_at_its_cell_and_then_drafted(workspace, tmp_path):
    project = drafted(workspace, tmp_path)
    (fault,) = project.validation.errors
    assert project.validation.cell_of(fault) == ("coils.csv", 8, "Einsatz [kg]")
    coil_table.set_cell(project.data, "coils.csv", 8, 2, "16200")
    scenario = changed(project).scenario
    assert list(scenario.site.lines) == ["KW1", "KW2", "GL1", "BS1", "BS2"]
    assert (len(scenario.coils), scenario.coils[4].weight, scenario.coils[0].value("thickness_mm")) == (
        24,
        16.2,
        0.21,
    )
    assert scenario.clock.stamp(scenario.coils[0].due) == "2026-03-25T06:00:00.000+01:00"
    assert is_assumed(project.data.keys["stages"][0]["lines"][0], "tonnes_per_hour")
    assert is_assumed(project.data.keys["rules"]["assumed"]["steps"][0], "up")
    assert Project(project.folder).validation.scenario == scenario


def test_a_column_can_be_given_another_meaning_or_none(workspace, tmp_path):
    project = drafted(workspace, tmp_path, flawed=False)
    coil_table.read_column_as(project.data, "Liefertermin", coil_table.OWN_NAME)
    coil_table.read_column_as(project.data, "Kunde", "order")
    coil = changed(project).scenario.coils[0]
    assert (coil.due, coil.order, coil.value("Auftrag")) == (float("inf"), "Müller & <b>Söhne</b>", "A-4710")


def test_a_missing_column_is_asked_for_without_yaml(workspace, tmp_path):
    workspace.open_upload(upload_of(german_export(tmp_path / "a.xlsx")), "UTC")
    (fault,) = workspace.project.validation.errors
    assert sentence(fault.cause, fault.remedy).endswith(
        "Say what each column means in the list beside the coils."
    )


def test_every_template_gives_a_valid_line_with_assumed_figures(workspace, tmp_path):
    project = drafted(workspace, tmp_path, flawed=False)
    keys, line = project.data.keys, project.data.keys["stages"][1]["lines"][0]
    for title in SHIFT_PATTERNS:
        add_shifts(keys, line.setdefault("shifts", title) and title)
    for title in TEMPLATES:
        apply_template(keys, line, title, ["width_mm", "thickness_mm"])
        assert changed(project).errors == []
        assert count_assumed(line)
    line["rolls"] = {"cost": "viel"}
    (fault,) = changed(project).at(("stages", 1, "lines", 0, "rolls", "cost"))
    assert where(fault, project.validation) == "GL > GL1 > Rolls > Cost"


def test_the_next_export_replaces_the_coils_and_keeps_the_rest(workspace, tmp_path):
    project = drafted(workspace, tmp_path, flawed=False)
    project.data.keys["stages"][0]["lines"][0]["tonnes_per_hour"] = 77
    project.data.keys["events"] = [
        {"at": "2026-03-25 08:00", "type": "maintenance", "line": "GL1", "duration": "2h"},
        {"at": "2026-03-24 08:00", "type": "cancel", "order": "A-4710"},
    ]
    before = changed(project)
    export = upload_of(german_export(tmp_path / "b.xlsx", 13, 18, False)).grid()
    project.take_morning(Morning(before.scenario.clock.hours(datetime(2026, 3, 25, 6)), export=export))
    note = project.notes[0]
    after = changed(project).scenario
    assert "cancel event of 2026-03-24 08:00 was removed" in note
    assert (after.coils[0].name, len(after.coils), after.site) == ("B0013", 18, before.scenario.site)
    assert [(event.at, event.line) for event in after.events] == [(2, "GL1")]


def test_work_on_a_scenario_goes_on_and_leaves_its_files_alone(workspace, tmp_path):
    folder = coilflow.new(tmp_path / "mine").folder
    files = {file: file.read_bytes() for file in folder.iterdir()}
    workspace.open_scenario(folder)
    workspace.project.data.keys["lateness_cost"] = 9
    changed(workspace.project)
    (again := Workspace(workspace.folder)).open_scenario(folder)
    assert again.project.validation.scenario.lateness_cost == 9
    assert {file: file.read_bytes() for file in folder.iterdir()} == files
    assert [entry.title for entry in again.projects()] == ["My works"]


def test_an_uploaded_workbook_is_a_scenario(workspace, tmp_path):
    workspace.open_upload(
        Upload("../w.xlsx", coilflow.convert("annealing-line", tmp_path / "w.xlsx").read_bytes()), "UTC"
    )
    assert workspace.project.validation.scenario == coilflow.load("annealing-line")


@pytest.mark.parametrize("name", ["policy.py", "scenario.yaml"])
def test_only_tables_and_plans_are_taken(workspace, name):
    with pytest.raises(coilflow.InputError, match="not a file of a known kind"):
        workspace.open_upload(Upload(name, b"print(1)"), "UTC")


def test_a_plan_is_saved_inside_the_work_folder_whatever_its_name(workspace):
    assert workspace.plan_path("../../Mo: früh") == workspace.folder / "plans" / "Mo-früh.json"


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        *(
            ("12,5", "number", 12.5),
            ("1.2500", "number", 1.25),
            ("1.250", "number", "1.250?"),
            ("1,250", "number", "1,250?"),
            (" ", "text", None),
        ),
        *(
            ("600 .. 1100", "range", [600, 1100]),
            ("600-1100", "range", [600, 1100]),
            ("[600, 1100]", "range", [600, 1100]),
            (".. 9", "range", [None, 9]),
        ),
    ],
)
def test_what_is_typed_in_a_field(text, kind, value):
    assert typed(text, Shape(kind)) == value
    assert typed(shown(value, Shape(kind)), Shape(kind)) == value


def test_a_renamed_line_keeps_its_coils_also_in_the_next_export(workspace):
    project = case(workspace, "rx.csv")
    project.data.keys["events"] = [
        {"at": "2027-01-04 09:00", "type": "maintenance", "line": "CO2", "duration": "1h"}
    ]
    next(line_records(project.data.keys))["feeds"] = "CO1, CO2"
    changed(project)
    before = planned(project)
    project.edit(lambda editor: editor.lock(line="CO2"))
    for old, new in (("CO2", "Z"), ("Z", "Zinc; (new)")):
        project.rename("line", old, new)
    project.rename("stage", "CO", "coating")
    scenario = changed(project).scenario
    assert (project.plan_is_stale, scenario.events[0].line) == (False, new)
    assert project.plan.locks == {(each.coil, new) for each in before.lines["CO2"]} != set()
    project.take_morning(Morning(0, export=upload_of(CASES / "rx.csv").grid()))
    assert (project.validation.scenario, project.validation.findings) == (scenario, ())
    with pytest.raises(coilflow.InputError, match="there is a line 'CO1' already"):
        project.rename("line", new, "CO1")


def test_a_rename_follows_into_standings_times_rush_orders_and_targets(workspace, tmp_path):
    built = coilflow.ScenarioBuilder(start="2026-01-05 06:00", horizon="5d")
    for stage, line in (("rolling", "M1"), ("coating", "K1")):
        built.add_stage(stage)
        built.add_line(stage, line, tonnes_per_hour=10)
    built.add_coil("A", "O", 10, next_stage="coating", last_line="M1", **{"minutes:K1": 7})
    built.add_event(
        "2026-01-05 07:00", "rush", coils=[{"coil": "R", "order": "P", "weight_t": 9, "route": "M.;K1"}]
    )
    built.keys["targets"] = [{"day": 1, "stage": "coating", "line": "K1", "tonnes": 5}]
    workspace.open_scenario(built.save(tmp_path / "works"))
    for names in (("line", "M1", "Mill"), ("line", "K1", "Tin"), ("stage", "coating", "tinning")):
        workspace.project.rename(*names)
    scenario = changed(workspace.project).scenario
    (coil,) = scenario.coils
    assert (coil.next_stage, coil.last_line, coil.hours) == ("tinning", "Mill", {"Tin": 7 / 60})
    assert (scenario.events[0].coils[0].route, scenario.targets[0].line) == ("Mill;Tin", "Tin")


def test_routes_follow_a_new_stage_and_a_line_that_none_names_is_warned_of(workspace):
    project = case(workspace, "rx.csv")
    rearrange_stages(project.data, [0, None, 1])
    project.data.keys["stages"].insert(
        1, {"name": "annealing", "lines": [{"name": "A", "tonnes_per_hour": 90}]}
    )
    project.data.keys["stages"][2]["lines"].append({"name": "New", "tonnes_per_hour": 9})
    (warning,) = changed(project).findings
    assert (where(warning, project.validation), warning.cause) == (
        "CO > New > Name",
        "no coil can reach New: no route names it",
    )


def test_a_sheet_and_an_encoding_can_be_chosen(workspace):
    assert list(upload_of(CASES / "weeks.xlsx").sheets()) == ["KW1", "KW2"]
    workspace.open_upload(upload_of(CASES / "weeks.xlsx")._replace(sheet="KW2"), "UTC")
    assert workspace.project.validation.scenario
    assert "kręgu" in upload_of(CASES / "pl.csv").encodings()["cp1250"]
    assert upload_of(CASES / "rx.csv").encodings() == upload_of(CASES / "rx.csv").sheets() == {}


@pytest.mark.parametrize("order", [{}, {"order": "Nr kręgu"}])
def test_a_list_without_orders_can_be_read(workspace, order):
    project = case(workspace, "noorder.xlsx", coil="Nr kręgu", weight_t="Waga", **order)
    drop_rows(project.data, "coils.csv", {83})  # its total
    coils = changed(project).scenario.coils
    assert (len(coils), coils[0].order, coils[0].weight) == (80, "K26001", 16.87)


def test_the_site_is_guessed_anew_once_the_routes_are_known_and_the_wand_keeps_typed_values(workspace):
    project = case(
        workspace, "lateroute.csv", coil="Nr", weight_t="Masa [kg]", order="Zlecenie", route="Marszruta"
    )
    assert list(project.validation.scenario.site.lines)[:2] == ["CR1", "BA1"]
    assert "from the routes" in " ".join(project.notes)
    stage = project.data.keys["stages"][0]
    stage["wait"] = "2h"
    stage["lines"] += [{"name": "CR7", "tonnes_per_hour": 77}]
    project.data.keys["stages"].append({"name": "packing", "lines": [{"name": "P", "setup": "1min"}]})
    assert (changed(project).scenario, project.notes) == (None, ())
    guessed, lost = guessed_anew(project.data)
    assert (guessed.keys["stages"], lost) == (project.data.keys["stages"][:3], ["P"])


def test_a_template_names_the_typed_values_that_it_would_replace_and_can_keep_them(workspace):
    keys = case(workspace, "rx.csv").data.keys
    line = next(line_records(keys))
    assert would_replace(keys, line, "Tandem mill") == {}
    confirm(line, "tonnes_per_hour")
    line |= {"tonnes_per_hour": 77, "setup": "2min", "rolls": {"cost": 9, "rolled_t": 5}}
    assert would_replace(keys, line, "Tandem mill") == {"tonnes_per_hour": 77, "rolls.cost": 9}
    apply_template(keys, line, "Tandem mill", ["width_mm"], keep=True)
    assert (line["tonnes_per_hour"], line["rolls"]["cost"], is_assumed(line, "tonnes_per_hour")) == (
        77,
        9,
        False,
    )
    apply_template(keys, line, "Tandem mill", ["width_mm"])
    assert (line["tonnes_per_hour"], line["setup"], line["rolls"]["rolled_t"]) == (120, "2min", 5)


def test_a_trip_through_the_workbook_keeps_spellings_marks_and_margins(workspace, tmp_path):
    project = case(workspace, "wn.xlsx")
    keys = project.data.keys
    apply_template(keys, next(line_records(keys)), "Galvanising line", [])
    keys["rules"] = {"pot": {"steps": [{"attribute": "Pos", "change": 5, "despite_rolls": True}]}}
    keys |= {"margin_per_t": 80, "period": "2d"}
    next(line_records(keys))["rules"] = "pot"
    scenario = changed(project).scenario
    (other := Workspace(tmp_path / "other")).open_upload(
        Upload("w.xlsx", as_workbook(project.data.document())), "UTC"
    )
    assert other.project.validation.scenario == scenario
    assert set(marks_in(other.project.data.keys)) == set(marks_in(keys)) != set()
    assert [row[-2:] for row in other.project.data.tables["coils.csv"].rows[1:3]] == [
        ["1.0330", "10.1"],
        ["1.0338", "10.10"],
    ]
    (tmp_path / "w.xlsx").write_bytes(as_workbook(project.data.document()))
    assert (
        "cost_per_t: 25"
        in (coilflow.convert(tmp_path / "w.xlsx", tmp_path / "w") / "scenario.yaml").read_text()
    )


def test_a_mapped_header_that_the_next_export_has_renamed_is_asked_for(workspace):
    def export(header):
        return Upload("a.csv", f"coil,order,weight_t,route,{header}\nA,O,9,M1;K1,K\nB,O,9,M1;K1,\n".encode())

    workspace.open_upload(export("Stand"), "UTC")
    coil_table.read_column_as((project := workspace.project).data, "Stand", "next_stage")
    changed(project)
    assert lost_columns(project.data, export("Status").grid()) == [("next_stage", "Stand", ("Status",))]
    project.take_morning(Morning(0, export=export("Status").grid(), columns={"next_stage": "Status"}))
    assert [coil.next_stage for coil in project.validation.scenario.coils] == ["K", ""]


FAULTS = [
    lambda keys, line: line.update(limits={"width_mm": [3]}),
    lambda keys, line: line.update(limits={"width_mm": [9, 3]}),
    lambda keys, line: line.update(limits={"width_mm": [1, 3]}),
    lambda keys, line: line.update(limits={"thickness_mm": [1, 3]}),
    lambda keys, line: line.update(tonnes_per_hour="1.200?"),
    lambda keys, line: line.pop("tonnes_per_hour"),
    lambda keys, line: line.update(colour=3),
    lambda keys, line: line.update(batch={}),
    lambda keys, line: line.update(last_coil={"order": "X"}),
    lambda keys, line: keys.pop("horizon"),
    lambda keys, line: keys.update(max_coil_t=5),
    lambda keys, line: keys.update(start="03/04/2027"),
    lambda keys, line: keys.update(start="2026-10-25 02:30", timezone="Europe/Berlin"),
    lambda keys, line: keys["stages"].pop(),
    lambda keys, line: keys["stages"][1].update(stock={"max_t": 1}),
    lambda keys, line: keys["coils"].update(columns={"weight_t": "-"}),
    lambda keys, line: keys["coils"].update(units={"weight_t": "stone"}),
    lambda keys, line: keys.update(events=[{"at": "2027-01-05", "type": "rush"}]),
    lambda keys, line: keys.update(events="coils.csv"),
]


@pytest.mark.parametrize("damage", FAULTS)
def test_no_message_speaks_of_yaml_commands_or_raw_keys(workspace, damage):
    project = case(workspace, "rx.csv")
    damage(project.data.keys, next(line_records(project.data.keys)))
    findings = changed(project).findings
    assert findings
    for finding in findings:
        words = re.sub(r" among '.*?'\.", "", sentence(finding.cause, finding.remedy))  # the user's headers
        assert not re.search(r"[`#{]| \[|--|\w_\w|yaml|null|file's name|/tmp", words, re.IGNORECASE), words
        assert not re.search(r"scenario|\[\d", where(finding, project.validation))
