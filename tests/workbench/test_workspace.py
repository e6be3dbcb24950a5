"""Bringing data, without a browser."""

import pytest

import coilflow
from coilflow.formats.scenario.shapes import Shape
from coilflow.workbench.data import coil_table
from coilflow.workbench.data.assumed import count_assumed, is_assumed
from coilflow.workbench.data.next_export import replace_coils
from coilflow.workbench.data.templates import SHIFT_PATTERNS, TEMPLATES, add_shifts, apply_template
from coilflow.workbench.data.typed import typed
from coilflow.workbench.data.wording import sentence, where
from coilflow.workbench.project import Project
from coilflow.workbench.workspace import Workspace, uploaded_table

from support.workbench import german_export


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path / "work")


def changed(project):
    project.save_data()
    project.validate()
    return project.validation


def drafted(workspace, tmp_path, **export):
    workspace.open_upload(
        "Aufträge.xlsx", german_export(tmp_path / "a.xlsx", **export).read_bytes(), "Europe/Berlin"
    )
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
    assert Project.reopen(project.folder).validation.scenario == scenario


def test_a_column_can_be_given_another_meaning_or_none(workspace, tmp_path):
    project = drafted(workspace, tmp_path, flawed=False)
    coil_table.read_column_as(project.data, "Liefertermin", coil_table.OWN_NAME)
    coil_table.read_column_as(project.data, "Kunde", "order")
    coil = changed(project).scenario.coils[0]
    assert (coil.due, coil.order, coil.value("Auftrag")) == (float("inf"), "Müller & <b>Söhne</b>", "A-4710")


def test_a_missing_column_is_asked_for_without_yaml(workspace, tmp_path):
    workspace.open_upload("a.xlsx", german_export(tmp_path / "a.xlsx").read_bytes(), "UTC")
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
    export = uploaded_table("b.xlsx", german_export(tmp_path / "b.xlsx", 13, 18, False).read_bytes())
    (note,) = replace_coils(project.data, export, "2026-03-25 06:00", before)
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
        "../w.xlsx", coilflow.convert("annealing-line", tmp_path / "w.xlsx").read_bytes(), "UTC"
    )
    assert workspace.project.validation.scenario == coilflow.load("annealing-line")


@pytest.mark.parametrize("name", ["policy.py", "scenario.yaml"])
def test_only_tables_and_plans_are_taken(workspace, name):
    with pytest.raises(coilflow.InputError, match="not a file of a known kind"):
        workspace.open_upload(name, b"print(1)", "UTC")


def test_a_plan_is_saved_inside_the_work_folder_whatever_its_name(workspace):
    assert workspace.plan_path("../../Mo: früh") == workspace.folder / "plans" / "Mo-früh.json"


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        *(
            ("12,5", "number", 12.5),
            ("1.250", "number", 1.25),
            ("1,250", "number", "1,250"),
            (" ", "text", None),
        ),
        *(
            ("600 .. 1100", "range", [600, 1100]),
            ("600-1100", "range", [600, 1100]),
            (".. 9", "range", [None, 9]),
        ),
    ],
)
def test_what_is_typed_in_a_field(text, kind, value):
    assert typed(text, Shape(kind)) == value
