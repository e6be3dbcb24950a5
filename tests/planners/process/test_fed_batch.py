import json

import pytest

from coilflow.formats.cases.case import open_case
from coilflow.formats.cases.fed_batch import read_fed_batch
from coilflow.process import fed_batch

from support.cases import EXAMPLES, changed_case
from support.files import refusal_of

pytest.importorskip("casadi")

from coilflow.planners.process.fed_batch import control
from coilflow.planners.process.fed_batch.scenarios import choose_scenarios, nominal

FERMENTER = EXAMPLES / "fermenter"


def read(source):
    return read_fed_batch(open_case(source, "fed-batch"))


def test_the_scenarios_are_those_of_table_2_with_the_densities_as_weights():
    chosen = choose_scenarios(read("williams-otto").case, lambda parameters: parameters["U"])
    table = [0.8, 0.48, 0.58667, 0.69333, 0.90667, 1.01333, 1.12]
    assert [each.parameters["U"] for each in chosen] == pytest.approx(table, abs=2e-5)
    assert sum(each.weight for each in chosen) == pytest.approx(1)
    assert chosen[1].weight / chosen[0].weight == pytest.approx(0.005976, rel=1e-3)  # exp(-3.2² / 2)


def test_the_penalised_open_loop_optimum_matches_the_reference():
    kpis = fed_batch("williams-otto", scenarios=1, open_loop=True).kpis
    assert kpis["income"] == pytest.approx(22_876, rel=0.001)
    assert kpis["coolant_m3"] == pytest.approx(29.2, rel=0.02)


def test_in_two_hours_the_nominal_plan_runs_away_and_the_robust_one_holds(monkeypatch):
    monkeypatch.setattr(control, "OPEN_LOOP_INTERVALS", 14)  # the benchmark has all 40
    settings = {"max_hours": 2, "penalties": {"coolant_m3": 0}, "plant": {"U": 0.48}, "open_loop": True}
    hasty, robust = (fed_batch("williams-otto", scenarios=count, **settings).kpis for count in (1, 2))
    assert hasty["scenarios"][0]["income"] == pytest.approx(17_221, rel=0.01)
    assert (hasty["max_temperature_k"] > 500, hasty["warnings"][0]["place"]) == (True, "temperature_k")
    assert robust["max_temperature_k"] == pytest.approx(335, abs=1)  # so coarse a grid misses the very peak


def test_the_closed_loop_ends_in_good_time_and_near_the_open_loop_optimum(cli, tmp_path):
    code, out, _ = cli(
        "process", "fed-batch", "williams-otto", "--scenarios", "1", "--json", "--out", tmp_path
    )
    kpis = json.loads(out)
    assert (code, kpis["warnings"], kpis["batch_h"] < 18, kpis["max_temperature_k"] < 335) == (
        0,
        [],
        True,
        True,
    )
    assert (kpis["income"], kpis["coolant_m3"]) == (
        pytest.approx(22_876, rel=0.002),
        pytest.approx(29, abs=1),
    )
    flows = [row for row in (tmp_path / "trajectory.csv").read_text().splitlines() if ",feed," in row]
    assert any(0 < float(row.split(",")[2]) < 5e-5 for row in flows)  # not rounded away


def test_tuning_in_worker_processes_picks_the_penalty_that_saves_air(tmp_path):
    case = changed_case("fermenter", tmp_path, moves=3, intervals=3, scenarios=2, most_loss=0.2)
    kpis = fed_batch(case, tune_on=["clogged-sparger"], workers=1).kpis
    none, some = kpis["tuning"]["candidates"]
    assert (none["index"], kpis["tuning"]["chosen"], kpis["penalties"]) == (1, some, {"air_m3": 2e-5})
    assert some["calm"]["use"] < 0.9
    assert some["disturbed"]["use"] != some["calm"]["use"]


def test_a_failed_solve_leads_to_the_safe_move_and_says_so():
    process = read(FERMENTER)
    controller = control.Controller(process, [nominal(process.case)], [2e-5])
    batch = controller.run({"top_growth": 0.02, "transfer": 0.08})  # the sugar piles up beyond its limit
    hour, _ = batch.fallbacks[0]
    assert batch.inputs[batch.times.index(hour)].tolist() == [0, 200]
    assert "the safe move was made" in batch.findings[-1].cause
    assert batch.hours <= 12 + 1e-9


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("x.cells\n", "x.cell\n", "rates(), line 5: it raised AttributeError"),
        ("u.feed / x.volume", "__import__('math').exp(x.volume) * u.feed / 20", "numpy.exp"),
        ("u.feed / x.volume", "u.feed / x.volume if x.volume > 0 else 0", "neither `math` nor `if`"),
        ('"volume": u', '"volumen": u', "a rate for each state"),
        ("def income", "def profit", "no function income"),
    ],
)
def test_a_mistake_in_the_model_is_named(tmp_path, old, new, said):
    model = changed_case("fermenter", tmp_path) / "model.py"
    model.write_text(model.read_text("utf-8").replace(old, new, 1), "utf-8")
    assert said in refusal_of(fed_batch, tmp_path)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--plant transfr=1", "Did you mean 'transfer'"),
        ("--plant transfer=x", "must be a number"),
        ("--penalty air_m3=-1", "cannot be -1"),
        ("--disturbance storm", "clogged-sparger"),
        ("--scenarios 0", "from 1 to 50"),
        ("--max-time soon", "max time"),
    ],
)
def test_a_bad_option_is_refused(cli, options, said):
    code, _, err = cli("process", "fed-batch", FERMENTER, *options.split())
    assert (code, said in err) == (2, True), err
