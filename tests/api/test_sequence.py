import math
import pickle

import numpy as np
import pandas as pd
import pytest

from coilflow import InputError, sequence
from coilflow.api.sequence import NoOrderError
from coilflow.model.batches import Batch
from coilflow.model.transitions import Rule, RuleSet

from support.build import coil, line, scenario, stage
from support.shared import SHARED, needs_shared

COSTS = [[0, 9, 1], [2, 0, 9], [9, 9, 0]]


def test_a_cost_matrix_alone_gives_row_numbers_and_a_proof():
    found = sequence(COSTS)
    assert (found.order, found.objective, found.bound, found.status) == ([1, 0, 2], 3, 3, "optimal")


def test_the_first_job_starts_at_zero_and_a_due_date_outweighs_a_transition():
    jobs = [("A", 2, math.inf, 1), ("B", 3), {"job": "C", "duration": 4, "due": 3, "weight": 10}]
    found = sequence(COSTS, jobs=jobs, setups=np.full((3, 3), 0.5))
    assert found.order == ["C", "B", "A"]
    assert (found.transition_cost, found.weighted_tardiness, found.objective) == (11, 10, 21)
    assert [(row.start, row.end) for row in found.schedule] == [(0, 4), (4.5, 7.5), (8, 10)]


def test_either_matrix_forbids_a_pair_and_the_callers_array_is_left_alone():
    setups = np.array([[7, 0, -1], [math.inf, 7, 0], [0, 0, 7]])
    given = setups.copy()
    assert sequence(COSTS, setups=setups).objective == 18
    assert (setups == given).all()


def test_data_frames_are_matched_by_name():
    costs = pd.DataFrame(COSTS, list("ABC"), list("ABC"))[list("CAB")]
    jobs = pd.DataFrame({"job": list("BCA"), "duration": 1, "due": [9, math.nan, 9]})
    assert sequence(costs).order == sequence(costs, jobs=jobs).order == ["B", "A", "C"]


def test_no_job_and_one_job_are_sequenced():
    assert (sequence([]).order, sequence(jobs=[]).objective) == ([], 0)
    found = sequence([[-1]], jobs=[("A", 5, 3, 2)])
    assert (found.order, found.objective, found.status) == (["A"], 4, "optimal")


def test_an_order_without_lateness_or_cost_ends_the_search():
    found = sequence(jobs=[(f"J{n}", 1, 50 - n) for n in range(50)], time_limit=1000)
    assert (found.objective, found.status, found.order[0]) == (0, "optimal", "J49")


@pytest.mark.parametrize("size", [4, 40])
def test_two_groups_that_cannot_be_joined_are_named(size):
    side = np.arange(size) % 2
    with pytest.raises(NoOrderError, match=r"no chain of allowed pairs leads from \{\d, \d") as refusal:
        sequence(np.where(side[:, None] == side, 1, -1), time_limit=1000)
    failure = pickle.loads(pickle.dumps(refusal.value))
    ((before, after),) = failure.unjoined
    assert failure.proven
    assert side[before] != side[after]
    assert sorted(map(sorted, failure.chains)) == [list(range(0, size, 2)), list(range(1, size, 2))]


def test_jobs_that_need_the_same_neighbour_are_named():
    costs = np.ones((12, 12))
    costs[:3] = -1
    costs[:3, 11] = 1
    with pytest.raises(NoOrderError, match=r"only \{11\} may follow any of \{0, 1, 2\}"):
        sequence(costs)


def test_none_found_is_told_from_impossible():
    group = np.append(np.arange(30) % 3, 3)  # three groups that meet only in the last job
    costs = np.where((group[:, None] == group) | (group == 3) | (group[:, None] == 3), 1, -1)
    with pytest.raises(NoOrderError, match="one may exist") as brief:
        sequence(costs, time_limit=1e-9)
    with pytest.raises(NoOrderError, match="no order avoids") as full:
        sequence(costs, work=100)
    assert (brief.value.proven, full.value.proven, len(full.value.unjoined)) == (False, True, 1)


def works():
    rules = RuleSet("width", (Rule("width", up=1, down=0.1),))
    stages = [
        stage("pickle", line("P1", rules=rules, setup=0.5, limits={"width": (0, 1200)}), line("P2")),
        stage("anneal", line("A1", batch=Batch(2, 8))),
        stage("coat", line("C1", rules=rules)),
    ]
    coils = [
        coil("narrow", width=900.0),
        coil("wide", width=1100.0, release=5),
        coil("urgent", width=1000.0, due=0.5, priority=4),
        coil("too wide", width=1300.0),
        coil("ahead", width=800.0, next_stage="coat"),
    ]
    return scenario(stages, coils, lateness_cost=2)


def test_a_scenario_gives_the_lines_coils_rules_and_lateness_rates():
    found = sequence(scenario=works(), line="P1")
    assert found.order == ["urgent", "wide", "narrow"]
    assert (found.transition_cost, found.weighted_tardiness) == (100 + 20, 0.5 * 2 * 10 * 4)
    assert found.schedule[-1].end == 4


def test_waiting_leaves_out_coils_upstream_and_unreleased():
    assert len(sequence(scenario=works(), line="C1").order) == 5
    assert sequence(scenario=works(), line="C1", waiting=True).order == ["ahead"]
    assert sequence(scenario=works(), line="P1", waiting=True).order == ["urgent", "narrow"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "nothing to sequence"),
        ({"costs": [[0, 1]]}, "must be square"),
        ({"costs": [[0, 1], [2]]}, "not a matrix of numbers"),
        ({"costs": [[0, math.nan], [1, 0]]}, "row 1, column 2"),
        ({"costs": COSTS, "setups": [[0]]}, "for 1 jobs, and costs has 3"),
        ({"jobs": [1, 2]}, r"not \(job, duration"),
        ({"costs": COSTS, "time_limit": 0}, "above 0"),
        ({"costs": COSTS, "work": math.nan}, "above 0"),
        ({"costs": COSTS, "seed": -1}, "0 or more"),
        ({"costs": COSTS, "line": "P1"}, "Give the scenario too"),
        ({"costs": COSTS, "scenario": works()}, "either it or them"),
        ({"scenario": works()}, "Known: P1, P2"),
        ({"scenario": works(), "line": "p1"}, "Did you mean 'P1'"),
        ({"scenario": works(), "line": "A1"}, "works in batches"),
    ],
)
def test_bad_arguments_are_refused_with_their_cause(arguments, message):
    with pytest.raises(InputError, match=message):
        sequence(**arguments)


@needs_shared
def test_a_real_galvanizing_list_ends_at_its_published_optimum():
    found = sequence(SHARED / "data" / "galvanizing" / "cgl_38.txt", work=50)
    assert (found.objective, found.status) == (3887, "optimal")


@needs_shared
def test_a_real_heat_treatment_list_is_no_later_than_the_best_published():
    folder = SHARED / "data" / "heat-treatment" / "instance3"
    assert sequence(jobs=folder / "jobs.csv", setups=folder / "setups.csv", work=0.4).objective <= 361.59
