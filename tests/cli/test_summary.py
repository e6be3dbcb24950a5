import json
from dataclasses import replace

from coilflow.api.result import Result
from coilflow.cli.summary import finish
from coilflow.model.mid_term import Objective

from support.outcomes import small_flow, small_run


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
