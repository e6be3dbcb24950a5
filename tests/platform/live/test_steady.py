from dataclasses import replace

import pytest

from coilflow.model.floor.facts import Foreseen
from coilflow.model.replanning import ReplanningSettings
from coilflow.model.scenario import Planning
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
