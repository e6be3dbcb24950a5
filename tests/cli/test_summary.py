import json
from dataclasses import replace

from coilflow.api.result import Result
from coilflow.cli.summary import finish
from coilflow.model.mid_term import Objective
from coilflow.model.rules.continuous import Continuous
from coilflow.model.schedule import Operation

from support.build import coil, line, scenario, stage
from support.outcomes import outcome_of, small_flow, small_run


def words(capsys):
    return " ".join(capsys.readouterr().out.split())


def test_json_is_the_figures_and_the_folder_and_warnings_go_elsewhere(tmp_path, capsys):
    result = Result(small_run())
    finish(result, tmp_path, report=False, as_json=True)
    out, err = capsys.readouterr()
    assert json.loads(out) == json.loads((tmp_path / "kpis.json").read_text()) | {"folder": str(tmp_path)}
    assert "c: is left at the horizon" in err


def test_a_runs_summary_gives_its_cost_and_what_is_left_and_reads_no_name_as_markup(capsys):
    finish(Result(small_run("[red]")), None, report=True, as_json=False)
    text = words(capsys)
    for part in ("[red]small", "Cost 480 85% transitions, 15% lateness", "1 left over", "[red]rolling 30"):
        assert part in text


def test_a_mid_term_summary_gives_the_objectives_and_does_not_call_unplanned_coils_late(capsys):
    objectives = (Objective("throughput", 5, float("inf"), "feasible"),)
    finish(
        Result(replace(small_run(), kind="plan mid", objectives=objectives)), None, report=True, as_json=False
    )
    text = words(capsys)
    assert "throughput feasible 5.00 –" in text
    assert "1 beyond this plan" in text
    assert "late" not in text


def test_a_long_term_summary_gives_the_terms_of_its_cost(capsys):
    finish(Result(small_flow()), None, report=True, as_json=False)
    assert "demand 5.00 67% storage 2.50 33%" in words(capsys)


def test_a_period_s_headlines_are_its_contribution_tonnes_punctuality_stock_and_standing(capsys):
    furnace = line("F", line_rules=(Continuous(bridge=0.1, stop_cost=100, idle_cost=10),))
    stages = [stage("roll", line("R")), stage("anneal", furnace)]
    coils = [coil("a", due=3.0), coil("b"), *(coil(f"x{number}") for number in range(5))]
    works = scenario(stages, coils, margin_per_t=50.0, period=6.0)
    operations = [Operation("a", "R", 0, 1), Operation("a", "F", 1, 2), Operation("b", "R", 5.5, 6.5)]
    result = Result(outcome_of(works, operations))
    finish(result, None, report=True, as_json=False)
    text = words(capsys)
    for part in (
        "run, the first 6 h",
        "Contribution 460 500 margin less 40 cost Shipped 10 t 40 t a day On time in full 100.0%",
        "Work in progress 10 t at the end, and 50 t not begun Lines stood 4.0 h on F",
    ):
        assert part in text
    assert result.kpis["utilisation"] == {"R": 0.25, "F": round(1 / 6, 4)}
    assert list(result.orders.status) == ["on time", "unfinished", *["unmade"] * 5]
