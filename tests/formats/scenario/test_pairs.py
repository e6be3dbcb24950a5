from itertools import pairwise

import numpy as np
import pytest

from coilflow import load, run
from coilflow.formats.scenario.writing import scenario_files
from coilflow.scenarios.files import write_scenario

from support.files import SCENARIO, refusal_of, warnings_of, write

STEP = "change: 10, time: 6min"


def with_step(folder, keys):
    return write(folder, SCENARIO.replace(STEP, keys))


def test_a_listed_pair_replaces_change_and_time_in_its_direction_only(tmp_path):
    works = load(with_step(tmp_path, STEP + ", pairs: [{from: 2.80, to: 5.6, time: 1h30min, cost: 70}]"))
    rules, (thin, _, thick) = works.site.lines["R1"].rules, works.coils
    assert rules.between(thin, thick)[:2] == pytest.approx((136 + 100 + 70, 0.5 + 1.5))
    assert rules.between(thick, thin)[:2] == pytest.approx((68 + 10, 0.1))


def test_the_matrices_equal_the_single_transitions():
    works = load("annealing-line")
    rules, coils = works.site.lines["CA1"].rules, works.coils
    singly = [[rules.between(before, after)[:2] for after in coils] for before in coils]
    assert np.stack(rules.matrices(coils)[:2], axis=-1) == pytest.approx(np.array(singly))


def test_a_run_leaves_the_table_s_time_between_two_coils():
    works = load("annealing-line")
    rows = run(works, policy="fifo", levels="short").schedule.sort_values("start")
    temper = {coil.name: coil.value("temper") for coil in works.coils}
    pairs, order = works.site.lines["CA1"].rules.steps[0].pairs, [temper[name] for name in rows["coil"]]
    gaps = (rows["start"] - rows["end"].shift()).dt.total_seconds().tolist()[1:]
    expected = [0 if a == b else 3600 * pairs[a, b].hours for a, b in pairwise(order)]
    assert gaps == pytest.approx(expected, abs=1)


def test_a_value_that_the_table_lacks_is_warned_of(tmp_path):
    assert "is not in the `pairs` of R1" in warnings_of(
        with_step(tmp_path, "pairs: [{from: 2.8, to: 4, time: 5}]")
    )


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("[{from: 1, to: 2, time: 5}, {from: 1, to: 2, time: 6}]", "the same pair"),
        ("[{from: 1, to: 2}]", "neither `time` nor `cost`"),
        ("[{from: 1, to: 2, cost: -3}]", "cost"),
        ("[{from: 1, time: 3}]", "'to'"),
        ("nowhere.csv", "nowhere.csv"),
    ],
)
def test_a_faulty_table_is_refused(tmp_path, table, said):
    assert said in refusal_of(load, with_step(tmp_path, f"pairs: {table}"))


def test_the_table_survives_being_written_as_a_scenario(tmp_path):
    works = load("annealing-line")
    again = load(write_scenario(scenario_files(works, "A copy"), tmp_path))
    old, new = (each.site.lines["CA1"].rules.steps[0].pairs for each in (works, again))
    assert (list(new), np.array(list(new.values()))) == (
        list(old),
        pytest.approx(np.array(list(old.values()))),
    )


def test_a_table_without_rows_gets_a_warning(tmp_path):
    (tmp_path / "pairs.csv").write_text("from,to,minutes\n")
    assert "has no rows" in warnings_of(with_step(tmp_path, "pairs: pairs.csv"))
