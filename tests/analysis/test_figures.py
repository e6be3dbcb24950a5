import json
import math
from dataclasses import replace

import numpy as np

from coilflow.analysis.figures import Figures
from coilflow.model.batches import Batch
from coilflow.model.mid_term import Objective
from coilflow.model.schedule import Downtime, Operation

from support.build import coil, line, scenario, stage
from support.outcomes import outcome_of, small_flow, small_run


def test_the_figures_of_a_small_run_are_those_worked_out_by_hand():
    expected = {
        "transition_cost": (200 * 0.5 + 300) + 100 * 0.1,
        "lateness_cost": 2 * 10 * 2 + (24 - 21) * 10,
        "cost": 480,
        "makespan_h": 8,
        "coils_finished": 2,
        "coils_unfinished": 1,
        "coils_cancelled": 1,
        "coils_late": 2,
        "on_time_share": 0.3333,
        "dummy_coils": 1,
        "setup_h": 0.5,
        "tonnes_by_stage": {"rolling": 30, "annealing": 20},
        "utilisation": {"M": 3 / 8, "F": 8 / 16},
        "policy": "fifo",
        "warnings": ["warning: c: is left at the horizon. Lengthen the horizon."],
    }
    kpis = Figures(small_run()).kpis
    assert {name: kpis[name] for name in expected} == expected


def test_each_order_has_its_status_and_its_share_of_the_lateness():
    assert [(o.order, o.status, o.finished, o.hours_late, o.cost) for o in Figures(small_run()).orders] == [
        ("O1", "on time", 5, 0, 0),
        ("O10", "late", 8, 2, 40),
        ("O3", "unfinished", None, 3, 30),
        ("O4", "cancelled", None, 0, 0),
    ]


def test_a_stock_has_one_level_per_moment_and_counts_other_tonnes():
    assert Figures(small_run()).stocks == {
        "rolling": [(0, 30), (2, 10), (3, 0)],
        "annealing": [(0, 5), (3, 15), (4, 15)],
    }


def test_utilisation_counts_a_batch_once_and_leaves_out_its_pause():
    works = scenario([stage("s", line("F", batch=Batch(2, 3.0)))], [coil("a"), coil("b")])
    batch = [Operation(name, "F", 0.0, 4.0, "1") for name in "ab"]
    outcome = outcome_of(works, batch, downtime=(Downtime("F", 1.0, 2.0, "breakdown"),))
    assert Figures(outcome).kpis["utilisation"] == {"F": 0.75}


def test_an_empty_result_costs_nothing_and_has_no_on_time_share():
    kpis = Figures(outcome_of(scenario([stage("s", line("A"))]))).kpis
    assert (kpis["cost"], kpis["makespan_h"], kpis["on_time_share"]) == (0, 0, None)


def test_numpy_numbers_and_bounds_that_are_not_finite_become_plain_json():
    objectives = (Objective("cost", np.float64(3), -math.inf, "feasible"),)
    outcome = replace(
        small_run(), objectives=objectives, details={"replans": np.int64(2), "levels": ("mid",)}
    )
    kpis = Figures(outcome).kpis
    assert json.loads(json.dumps(kpis, allow_nan=False)) == kpis
    assert kpis["objectives"] == [{"name": "cost", "value": 3, "bound": None, "status": "feasible"}]


def test_a_long_term_plan_has_its_own_cost_and_none_of_a_schedule():
    kpis = Figures(small_flow()).kpis
    assert (kpis["cost"], kpis["makespan_h"], kpis["days"]) == (7.5, None, 2)
    assert kpis["tonnes_by_stage"] == {"rolling": 20, "annealing": 15}
