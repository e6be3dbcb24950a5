"""Nothing that was entered or accepted is lost, unless it was undone."""

import shutil
import threading
from contextlib import suppress
from pathlib import Path
from random import Random

import pandas as pd
import pytest

import coilflow
from coilflow.editing import replanning
from coilflow.formats.scenario.held_tables import line_records
from coilflow.workbench.data.assumed import count_assumed
from coilflow.workbench.data.coil_table import set_cell
from coilflow.workbench.project import Project
from coilflow.workbench.uploads import Upload
from coilflow.workbench.workspace import Workspace

from support.workbench import planned

STORED = Path(__file__).parent / "stored"


def opened(tmp_path):
    built = coilflow.ScenarioBuilder(name="Two stages", start="2026-01-05 06:00", horizon="30d")
    built.add_rules("widths", [{"attribute": "width_mm", "up": 0.5, "down": 0.1}])
    for stage, lines in (("rolling", ["M1"]), ("coating", ["K1", "K2"])):
        built.add_stage(stage)
        for line in lines:
            built.add_line(stage, line, tonnes_per_hour=10, rules="widths")
    rows = [
        (f"C{n}", f"O{n // 2}", 10, 900 + 37 * n % 200, "M1;K[12]", f"2026-01-05 {12 + n}:00")
        for n in range(8)
    ]
    built.coils = pd.DataFrame(rows, columns=["coil", "order", "weight_t", "width_mm", "route", "due"])
    folder = built.save(tmp_path / "works")
    (workspace := Workspace(tmp_path / "work")).open_scenario(folder)
    return workspace


class Planner:
    """Works at random, and keeps its own account of what each step has entered."""

    def __init__(self, project, seed):
        self.project = project
        self.chance = Random(seed)
        self.accounts = [
            {"weights": {}, "stops": [], "promised": [], "locks": set(), "names": ["M1", "K1", "K2"]}
        ]
        self.position = 0
        self.count = 0

    def enter(self, **changes):
        self.accounts[self.position + 1 :] = [self.accounts[self.position] | changes]
        self.position += 1

    @property
    def account(self):
        return self.accounts[self.position]

    def change_a_weight(self):
        coil = self.chance.randrange(8)
        self.count += 1
        set_cell(self.project.data, "coils.csv", coil + 2, 2, str(weight := 10 + self.count / 4))
        self.project.record("Changed a weight")
        self.enter(weights=self.account["weights"] | {f"C{coil}": weight})

    def rename(self):
        names = list(self.account["names"])
        self.count += 1
        self.project.rename("line", names[at := self.chance.randrange(3)], f"L ({self.count})")
        names[at] = f"L ({self.count})"
        self.enter(names=names)

    def lock(self):
        taken = self.chance.choice(self.project.editor().plan.operations)
        self.project.edit(lambda editor: editor.lock([taken.coil], taken.line))
        self.enter(locks=self.account["locks"] | {(taken.coil, self.account["names"].index(taken.line))})

    def move(self):
        taken = self.chance.choice(self.project.editor().plan.operations)
        self.project.edit(lambda editor: editor.move([taken.coil], taken.line))
        self.enter()

    def take_a_breakdown(self):
        self.count += 1
        event = {"type": "breakdown", "at": f"2026-01-05 {7 + self.count // 60:02}:{self.count % 60:02}"}
        event |= {"line": self.account["names"][at := self.chance.randrange(3)], "duration": "1h"}
        self.project.take(self.project.editor().what_if(event, work=0.01))
        self.enter(stops=[*self.account["stops"], at])

    def promise(self):
        self.count += 1
        self.project.take(self.project.editor().promise("O1", 10, name=f"P{self.count}")[-1])
        self.enter(promised=[*self.account["promised"], f"P{self.count}"])

    def search(self):
        planned(self.project)
        self.enter()

    def undo(self):
        self.project.undo()
        self.position -= 1

    def redo(self):
        self.project.redo()
        self.position += 1

    def restart(self):
        self.project = Project(self.project.folder)

    def check(self):
        self.project.validate()
        scenario = self.project.validation.scenario
        plan = self.project.plan
        names = self.account["names"]
        assert list(scenario.site.lines) == names
        assert {c.name: c.weight for c in scenario.coils if c.weight != 10} == self.account["weights"]
        assert all(scenario.routes.of(coil)[1].lines == tuple(names[1:]) for coil in scenario.coils)
        for known in (scenario, plan.basis.scenario) if plan else (scenario,):
            assert [names.index(e.line) for e in known.events if hasattr(e, "line")] == self.account["stops"]
            assert [e.coils[0].order for e in known.events if hasattr(e, "coils")] == self.account["promised"]
        assert {(coil, names.index(line)) for coil, line in (plan.locks if plan else ())} == self.account[
            "locks"
        ]
        assert list(plan.basis.promised if plan else ()) == self.account["promised"]


ACTS = ("change_a_weight", "rename", "lock", "move", "take_a_breakdown", "promise", "search")


def during_the_search(monkeypatch, act):
    """Does it once, after the search has begun from the plan as it was."""
    search = replanning.replanned

    def interrupted(*arguments, **options):
        monkeypatch.setattr(replanning, "replanned", search)
        (other := threading.Thread(target=act)).start()
        other.join()
        return search(*arguments, **options)

    monkeypatch.setattr(replanning, "replanned", interrupted)


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 12))]
)
def test_any_sequence_of_edits_questions_searches_undos_and_restarts(tmp_path, monkeypatch, seed):
    planner = Planner(opened(tmp_path).project, seed)
    planner.search()

    def act(names):
        with suppress(coilflow.InputError):  # such as a move of a locked coil, or nothing to undo
            getattr(planner, planner.chance.choice(names))()

    for _ in range(30):
        if planner.chance.random() < 0.15:
            during_the_search(monkeypatch, lambda: act([*ACTS[:-1], "undo"]))
            planner.search()
        else:
            act([*ACTS, "undo", "undo", "undo", "redo", "restart", "restart"])
        planner.check()
    while planner.position:
        planner.restart()
        planner.undo()
        planner.check()
    assert not planner.project.to_undo


def test_a_move_during_the_search_stays(tmp_path, monkeypatch):
    project = opened(tmp_path).project
    first = planned(project).lines["M1"][0].coil
    during_the_search(monkeypatch, lambda: project.edit(lambda editor: editor.move([first], "M1")))
    assert (planned(project).lines["M1"][-1].coil, project.plan.locks) == (first, frozenset())
    assert planned(project).lines["M1"][-1].coil != first


def test_undoing_a_search_leaves_the_data_and_an_old_answer_is_refused(tmp_path):
    project = opened(tmp_path).project
    before = planned(project)
    answer = project.editor().promise("O1", 10)[-1]
    next(line_records(project.data.keys))["tonnes_per_hour"] = 5
    project.record("Changed a rate")
    planned(project)
    with pytest.raises(coilflow.InputError, match="the plan has changed since this answer"):
        project.take(answer)
    project.undo()
    assert (project.plan, project.plan_is_stale) == (before, True)
    assert project.validation.scenario.site.lines["M1"].tonnes_per_hour == 5


def test_a_plan_or_a_workbook_opens_in_its_own_scenario_which_can_be_deleted(tmp_path):
    workspace = opened(tmp_path)
    plan = planned(workspace.project)
    workspace.project.save_plan(saved := workspace.plan_path("monday"), "monday")
    book = coilflow.convert(saved, tmp_path / "works.xlsx")
    for _ in range(2):
        workspace.project.data.keys["lateness_cost"] = 7
        workspace.project.record("Changed a cost")
        (workspace := Workspace(workspace.folder)).open_plan(saved)
        assert (workspace.project.plan.lines, workspace.project.plan_is_stale) == (plan.lines, False)
        workspace.project.undo()
        assert workspace.project.validation.scenario.lateness_cost == 7
        workspace.open_upload(Upload("works.xlsx", book.read_bytes()), "UTC")
        workspace.open_scenario(book)
    (entry,) = workspace.projects()
    workspace.remove(entry.path)
    workspace.remove(tmp_path / "works")
    assert (workspace.projects(), workspace.project, len(workspace.plans())) == ([], None, 1)
    assert (tmp_path / "works").exists()


def test_only_the_parts_of_the_last_hundred_steps_are_kept(tmp_path):
    project = opened(tmp_path).project
    for cost in range(2, 112):
        project.data.keys["lateness_cost"] = cost
        project.record("Changed a cost")
    assert len(list((project.folder / "parts").iterdir())) == 101 + 1  # each step's keys, and the one table


def test_what_release_0_4_1_stored_opens_whole(tmp_path):
    workspace = Workspace(shutil.copytree(STORED / "work", tmp_path / "work"))
    (entry,) = workspace.projects()
    for _ in range(2):  # as it was stored, and then as this release stores it
        (workspace := Workspace(workspace.folder)).reopen(entry.path)
        project = workspace.project
        assert (project.plan.cost.total, len(project.plan.operations)) == (37.5, 22)
        assert (project.plan.locks, project.plan_is_stale) == ({("K0", "CR1")}, False)
        assert count_assumed(project.data.keys) == 16
        assert "Stages and lines are guessed" in " ".join(project.notes)
        project.save()
    saved = coilflow.PlanEditor.open(STORED / "work" / "plans" / "monday.json").plan
    assert (saved.lines, saved.locks) == (project.plan.lines, project.plan.locks)
    assert coilflow.load(STORED / "works.xlsx") == saved.basis.scenario == project.validation.scenario
