import math
from itertools import permutations

import pytest

import coilflow
from coilflow import Policy, Search, Wait
from coilflow.model.batches import Batch

from support.build import coil, line, scenario, stage
from support.files import refusal_of
from support.lab import QUICK, WIDTH
from support.runs import run, trace

COILS = [coil("A", width=0.0, due=1), coil("B", width=30.0, due=1.5), coil("C", width=10.0, due=9)]
WORKS = scenario([stage("s", line("L", rules=WIDTH))], COILS, horizon=12)


def policy_with(**rules):
    return type("Mine", (Policy,), rules)()


def result(policy, works=WORKS, **options):
    return coilflow.run(works, policy=policy, levels="short", **options)


def test_a_policy_can_wait_search_and_choose_whom_to_invite():
    class Late(Policy):
        def prepare(self, line, floor):
            return Wait(2.0) if floor.now < 2 else Search(more=None)

        def shortlist(self, line, ranked, floor):
            return [max(ranked, key=lambda each: each.coil.name)]

    assert trace(run(WORKS, Late())) == [("C", "L", 2, 3), ("B", "L", 3, 4), ("A", "L", 4, 5)]


def test_a_wait_that_is_over_already_does_not_stop_the_clock():
    patient = policy_with(prepare=lambda self, line, floor: Wait(0.0) if floor.now < 1 else Search())
    assert trace(run(WORKS, patient))[0][2] == 1


def test_the_view_prices_a_sequence_as_the_run_then_costs_it():
    seen = []

    def prepare(self, line, floor):
        priced = floor.price("L", ["B", "C", "A"])
        seen.append((priced.starts, priced.ends, priced.line_cost, priced.lateness_cost, priced.feasible))
        return Search(("BCA"[len(seen) - 1],), 0)

    kpis = result(policy_with(prepare=prepare)).kpis
    assert seen[0] == ((0, 1, 2), (1, 2, 3), kpis["transition_cost"], kpis["lateness_cost"], True)
    assert (kpis["transition_cost"], kpis["lateness_cost"]) == (30, 20)


def test_a_policy_that_asks_the_search_runs_the_best_of_all_orders():
    def prepare(self, line, floor):
        return Search((floor.improve({"L": ["C", "B", "A"]}, effort=1).sequences["L"][0].coil,), 0)

    def in_order(order):
        def prepare(self, line, floor):
            return Search((next(name for name in order if floor.coil(name).waits_for("L")),), 0)

        return result(policy_with(prepare=prepare)).kpis["cost"]

    assert result(policy_with(prepare=prepare)).kpis["cost"] == min(map(in_order, permutations("ABC")))


def test_the_view_prices_a_batch_and_knows_one_that_does_not_fit():
    furnace = line("F", batch=Batch(bases=1, max_coils=2, max_t=100, cycle=5))
    seen = []

    def bid(self, bidder):
        seen.append([bidder.floor.price("F", names) for names in ("AB", "ABC")])
        return 1.0

    run(scenario([stage("s", furnace)], COILS), policy_with(bid=bid))
    assert (seen[0][0].ends, seen[0][0].feasible, seen[0][1].feasible) == ((5, 5), True, False)


def test_the_view_shows_the_floor_and_cannot_change_it():
    seen = []

    def bid(self, bidder):
        floor = bidder.floor
        seen.append((floor.now, [each.coil.name for each in floor.waiting("L")], floor.coil("A").phase))
        for view, field in ((floor, "now"), (floor.coil("A"), "ready"), (floor.line("L"), "free_at")):
            with pytest.raises(AttributeError):
                setattr(view, field, 0)
        return 1.0

    run(WORKS, policy_with(bid=bid))
    assert seen[0] == (0, ["A", "B", "C"], "waiting") and seen[-1] == (2, ["B"], "gone")


@pytest.mark.parametrize(
    ("rule", "answer", "said"),
    [
        ("prepare", None, "line L, 2026-01-05 00:00: prepare returned None, which is neither a Search"),
        ("prepare", Wait(math.nan), "neither a Search nor a Wait"),
        ("prepare", Search("A"), "neither a Search nor a Wait"),
        ("shortlist", ["A"], "neither a list of the candidates"),
        ("otherwise", {"A": "soon"}, "not times by coil name"),
        ("bid", {"need": math.inf}, "not finite numbers by name"),
        ("private_value", None, "private_value returned None"),
    ],
)
def test_a_hook_that_answers_nonsense_is_named(rule, answer, said):
    assert said in refusal_of(result, policy_with(**{rule: lambda *_: answer}))


def test_the_parts_of_a_bid_reach_the_explanation(cli, tmp_path):
    def counterbid(self, bidder):
        return {"lateness": 700.0 if bidder.coil.name == "B" else 5.0, "holding": 2.0}

    result(policy_with(bid=lambda *_: {"holding": 2.0}, counterbid=counterbid)).save(tmp_path, report=False)
    [award] = coilflow.explain(tmp_path, award="B")["awards"]
    assert award["winner"]["bid_parts"] == {"lateness": 700, "holding": 2, "cut to the budget": -36}
    assert (award["winner"]["bid"], award["rival"]["bid_parts"]) == (666, {"lateness": 5, "holding": 2})
    assert "lateness" in cli("explain", tmp_path, "--award", "B").out


def test_rounds_go_on_until_nobody_raises_or_all_are_held():
    def last_bid(rounds):
        raising = policy_with(rounds=rounds, bid=lambda *_: 0, counterbid=lambda _, me: min(me.round, 5))
        return run(WORKS, raising).awards[0].counterbid

    assert [last_bid(rounds) for rounds in (1, 2, 4, 10**9)] == [0, 2, 4, 5]


def test_bids_that_are_cut_to_the_budget_are_counted_and_warned_of():
    greedy = policy_with(rounds=1, bid=lambda *_: 1000.0)
    kpis = result(greedy).kpis
    assert (kpis["bids_capped"], "6 bids were cut" in kpis["warnings"][0]) == (3 + 2 + 1, True)
    study = coilflow.experiment(WORKS, policies=[greedy, "paper"], replications=1, **QUICK)
    assert [each.place for each in study.findings if "were cut" in each.cause] == ["Mine"]
    rich = result(policy_with(bid=lambda *_: 1000.0, budget=lambda *_: math.inf, rounds=1)).kpis
    assert (rich["bids_capped"], rich["warnings"]) == (0, [])


@pytest.mark.parametrize(
    ("rule", "answer", "said"),
    [
        ("score", None, "at a bid of 0 before the auction"),
        ("bid", None, "no coil made a bid"),
        ("choose", None, "`choose` made no award"),
        ("shortlist", [], "`shortlist` invited no coil"),
    ],
)
def test_a_policy_that_refuses_every_coil_is_named_and_not_the_horizon(rule, answer, said):
    refusing = policy_with(**{rule: lambda *_: answer})
    [warning] = result(refusing).kpis["warnings"]
    assert "policy Mine: it refused 3 coils while L stood idle" in warning and said in warning
    study = coilflow.experiment(WORKS, policies=[refusing], replications=1, **QUICK)
    assert "refused coils" in study.findings[0].cause


def test_a_refusal_that_the_line_got_over_leaves_the_blame_with_the_horizon():
    slow = policy_with(score=lambda self, line, candidate: 0 if line.now >= 10 else None)
    assert result(slow).findings[0].place == "horizon"


def test_names_of_a_mechanisms_rules_stay_free_in_a_plain_policy():
    own = policy_with(reserve_price=100, funds=3, asking="", closes=True, bundles=None, groups=[1], value=2)
    assert trace(run(WORKS, own)) == trace(run(WORKS, Policy()))
