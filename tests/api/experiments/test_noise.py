import random

import coilflow

from support.build import coil, line, scenario, stage
from support.lab import QUICK, WIDTH

COILS = [coil(f"C{n}", width=float(n * 37 % 100), due=n / 2 + 2) for n in range(12)]
LINES = [line("K", rules=WIDTH), line("L", rules=WIDTH)]
WORKS = scenario([stage("first", *LINES), stage("last", line("M", 100))], COILS, horizon=400)


class Restless(coilflow.Policy):
    """A search that any change of the clock sends another way."""

    def score(self, line, candidate):
        return random.Random(f"{self.search_seed} {line.now} {candidate.coil.name}").random()


def headlines(study):
    return {each.label: each.value for each in study.page.headlines}


def test_a_minute_that_only_reshuffles_is_within_noise():
    study = coilflow.what_if(WORKS, breakdown="K at 10min for 1min", policy=Restless(), **QUICK)
    summary = study.summary
    assert summary["cost_difference"] != 0 < summary["coils_moved"]
    assert set(headlines(study).values()) == {"within noise", "0 t", "at once"}
    assert (len(summary["seeds"]), summary["established"]) == (5, False)
    assert summary["noise"]["cost"] > 0 < summary["noise"]["coils_moved"]
    assert [section.title for section in study.page.sections] == ["Difference", "Output", "Stocks"]


def test_the_default_policys_search_is_varied_where_nothing_else_is_random():
    coils = [coil(f"C{n}", width=float(n * n * 37 % 101), due=n / 3) for n in range(39)]
    works = scenario([stage("s", *LINES)], coils)
    summary = coilflow.what_if(
        works, maintenance="K at 9d for 1h", policy="look-ahead:effort=0.02", **QUICK
    ).summary
    assert (len(summary["seeds"]), summary["established"]) == (5, False) and summary["noise"][
        "coils_moved"
    ] > 0


def test_a_long_stop_stands_out_from_the_noise():
    study = coilflow.what_if(WORKS, breakdown="M at 0h for 100h", policy=Restless(), **QUICK)
    assert study.summary["established"]
    assert headlines(study)["Cost"].startswith("+11,")  # 12 coils of 10 t, each some 95 h later
    assert float(headlines(study)["Orders turned late"]) >= 4


def test_under_random_disruptions_the_noise_is_that_of_the_search_alone():
    def noise(policy):
        asked = {"maintenance": "K at 15d for 1h", "variant": "heavy", "replications": 3}
        return coilflow.what_if(WORKS, policy=policy, **asked, **QUICK).summary["noise"]["cost"]

    assert noise(Restless()) > 0 == noise("paper")


def test_a_lone_pair_of_runs_says_that_it_measured_no_noise():
    study = coilflow.what_if(WORKS, cancel="C1", policy=Restless(), replications=1, **QUICK)
    assert (study.summary["noise"], study.summary["established"]) == (None, False)
    assert "not measured" in study.page.sections[0].note


def test_the_stress_test_ranks_no_line_within_the_noise():
    brief = coilflow.stress(WORKS, duration="1min", at="10min", policy=Restless(), **QUICK)
    assert [each["rank"] for each in brief.summary["lines"]] == [None] * 3
    assert headlines(brief)["Dearest outage"] == "none"
    long = coilflow.stress(WORKS, duration="100h", at="10min", policy=Restless(), **QUICK)
    assert long.tables["lines"][["line", "rank"]].values.tolist()[0] == ["M", 1]
    assert long.tables["lines"]["rank"].tolist()[1:] == [2, 2]  # two like lines cannot be told apart


def test_an_unfinished_order_is_late_only_if_it_was_due_before_the_horizon():
    works = scenario([stage("a", line("A")), stage("b", line("B"))], [coil("1", due=2)], horizon=48)

    def added(rush):
        figures = coilflow.what_if(works, rush=rush, policy="fifo", **QUICK).summary["figures"]
        return {each["figure"]: each["difference"] for each in figures}

    after, before = added("1 like 1 at 47h"), added("1 like 1 at 47h due 47.5h")
    assert (after["orders_late"], after["coils_unfinished"], before["orders_late"]) == (0, 1, 1)
