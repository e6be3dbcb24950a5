import pickle
from concurrent.futures import Executor, Future
from dataclasses import replace

import pytest

from coilflow.model.floor.facts import Foreseen
from coilflow.model.replanning import ReplanningSettings
from coilflow.model.scenario import Planning
from coilflow.model.schedule import Operation
from coilflow.platform.live.advice import replanning
from coilflow.platform.live.advice.given_plan import given_plan
from coilflow.platform.live.sources.simulated_plant import obedient_plant

from support.build import coil, line, scenario, stage
from support.live import Desk


def test_a_plant_runs_the_coils_of_an_order_as_they_were_listed_whoever_bids_most(tmp_path):
    weights = [3, 1, 4, 1.5, 5, 9, 2, 6]
    coils = [coil(f"c{n}", order="o", weight=weight, due=50.0) for n, weight in enumerate(weights)]
    works = replace(
        scenario([stage("coat", line("C"))], coils), planning=Planning(replan=ReplanningSettings(1.0))
    )
    desk = Desk(works, tmp_path, "look-ahead", "mid,short")
    lists = []

    def exchange(events):
        advice = desk.exchange(events)
        lists.append(desk.next("C"))
        return advice

    plant = obedient_plant(works, exchange)
    while plant.running:
        plant.step()
    ran = [operation.coil for operation in plant.outcome().operations]
    assert (len(ran), desk.advisor.plans > 2) == (8, True)
    for listed in filter(None, lists):
        assert listed == ran[ran.index(listed[0]) :][: len(listed)]


@pytest.mark.parametrize(
    ("kind", "keys", "holds"),
    [
        ("accept", {"line": "C", "coil": "c"}, True),
        ("started", {"line": "D", "coil": "y"}, True),
        ("reject", {"line": "D", "coil": "x"}, True),
        ("breakdown", {"line": "D"}, False),
        ("cancel", {"order": "y"}, False),
    ],
)
def test_a_lines_next_coils_yield_to_a_better_order_only_for_news_that_concerns_it(
    tmp_path, kind, keys, holds
):
    coils = [
        coil("c", weight=1, route="C", due=0.1, priority=2000.0),
        coil("b", weight=15, route="C"),
        coil("a", weight=1, route="C", due=0.2, priority=1000.0),
        *(coil(name, route="D", due=due) for name, due in (("x", 1.0), ("y", 2.0))),
    ]
    desk = Desk(scenario([stage("coat", line("C"), line("D"))], coils), tmp_path, "look-ahead")
    assert desk.next("C") == list("cab")
    a, b = desk.floor.agendas[0].by_line["C"].values()
    desk.advisor.live.record(Foreseen(0.0, 0, (a._replace(coil="b"), b._replace(coil="a"))))
    desk.floor.agendas[0].upset = True
    desk.tell(kind, 0, **keys)
    assert desk.next("C") == list("cba" if holds else "cab")


class Deferred(Executor):
    """Makes a plan when it is told to, from a request that has been through a pipe."""

    def __init__(self):
        self.jobs = []

    def submit(self, work, request):
        self.jobs.append((Future(), work, pickle.loads(pickle.dumps(request))))
        return self.jobs[-1][0]

    def finish(self):
        future, work, request = self.jobs.pop()
        future.set_result(pickle.loads(pickle.dumps(work(request))))


def two_lines(count):
    coils = [coil(f"c{n}", weight=5, due=25.0 + n / 4) for n in range(count)]
    return scenario([stage("coat", line("C"), line("D"))], coils)


def test_a_plan_that_a_breakdown_has_overtaken_is_repaired_before_anybody_sees_it(tmp_path):
    background = Deferred()
    desk = Desk(two_lines(6), tmp_path, "look-ahead", "long,mid,short", background=background)
    assert desk.tell("tick", 24).review_at != desk.advice.now
    desk.tell("breakdown", 24, line="D", duration="90h")
    shown = desk.next("C")
    background.finish()
    desk.tell("tick", 24)
    assert (desk.advisor.plans, len(shown), desk.next("C")[:4]) == (2, 5, shown[:4])
    assert not desk.floor.agendas[0].by_line["D"]


def test_on_a_crowded_floor_a_quick_repair_comes_first_and_one_full_repair_follows(tmp_path, monkeypatch):
    monkeypatch.setattr(replanning, "FEW_COILS", 3)
    background = Deferred()
    desk = Desk(two_lines(6), tmp_path, "look-ahead", background=background)
    desk.tell("breakdown", 0, line="D", duration="90h")
    assert (len(desk.next("C")), [job[2].free for job in background.jobs]) == (5, [{"C", "D"}])
    background.finish()
    desk.tell("tick", 0)
    assert (len(desk.floor.agendas[0].by_line["C"]), background.jobs) == (5, [])


def test_a_late_report_of_the_advised_coil_asks_for_no_new_plan(tmp_path, monkeypatch):
    desk = Desk(two_lines(6), tmp_path, "look-ahead")
    desk.tell("tick", 0.1)
    first, *rest = desk.next("C")
    monkeypatch.setattr(replanning.SteadySequencer, "plan", None)
    desk.tell("started", 0.05, line="C", coil=first)
    assert desk.next("C") == rest


def test_the_advice_starts_from_a_planners_plan_and_keeps_its_locks(tmp_path):
    operations = [Operation(name, "C", n / 2, n / 2 + 0.5) for n, name in enumerate(["c3", "c1", "c2", "c0"])]
    plan = given_plan(operations, locks={("c0", "C")})
    desk = Desk(two_lines(5), tmp_path, "look-ahead", "long,mid,short", plan=plan)
    assert (desk.next("C"), desk.next("D")) == (["c3", "c1", "c2", "c0"], ["c4"])
    desk = Desk(desk.scenario, tmp_path, "look-ahead", "long,mid,short", plan=plan)
    assert desk.tell("tick", 0.01).lines["C"].next[1].coil == "c1"
    desk.tell("breakdown", 0.02, line="C", duration="90h")
    assert sorted(desk.next("D")) == ["c1", "c2", "c3", "c4"]
