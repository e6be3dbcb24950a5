import json
import runpy
import shutil
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples/process"
PLANNERS = {"fertiliser-works": "rto", "grinding-station": "cascade", "peaker": "cascade"}


def test_a_site_plan_prints_one_json_object_and_writes_its_folder(cli, tmp_path):
    code, out, _ = cli("process", "rto", EXAMPLES / "fertiliser-works", "--json", "--out", tmp_path)
    printed = json.loads(out)
    assert (code, len(printed["batches"]), printed["warnings"], printed["errors"]) == (0, 6, [], [])
    assert printed == json.loads((tmp_path / "kpis.json").read_text()) | {"folder": str(tmp_path)}
    assert {file.name for file in tmp_path.glob("[!.]*")} == {
        *("rates.csv", "stocks.csv", "batches.csv", "deliveries.csv", "kpis.json", "report.html")
    }


def test_the_inner_loop_of_the_grinding_station_saves_sales(cli):
    printed = json.loads(cli("process", "cascade", EXAMPLES / "grinding-station", "--json").out)
    assert (printed["first_response_h"], printed["warnings"]) == (9, [])
    assert printed["cost_terms"]["lost sales"] < printed["cost_terms_without_inner_loop"]["lost sales"]
    assert printed["cost"] == pytest.approx(sum(printed["cost_terms"].values()))


def test_the_peaker_shows_both_costs_its_horizons_and_its_bids(cli, tmp_path):
    options = ("--horizons", "2", "--bids", "80,200", "--out", tmp_path)
    code, out, _ = cli("process", "cascade", EXAMPLES / "peaker", *options)
    assert code == 0
    assert all(text in out for text in ("No inner loop", "Profit against horizon", "Bids for the first day"))
    stored = json.loads((tmp_path / "kpis.json").read_text())
    # North, the better turbine, burns the day's 900 MWh of fuel in 8 h.
    assert [bid["volume_mwh"] for bid in stored["bids"]] == pytest.approx([0, (900 - 8 * 20) / 2.3], abs=0.01)
    assert stored["first_response_h"] == 18  # the breakdown at 16, an hour to see it and an hour's delay


def test_a_guessed_encoding_is_passed_on_as_a_warning(cli, tmp_path):
    text = (EXAMPLES / "peaker/case.yaml").read_text().split("events:")[0]
    text = text.replace("name: peaker", "name: Kraftwerk Süd").replace("horizon: 2d", "horizon: 1h")
    (tmp_path / "case.yaml").write_bytes(text.replace("24h, every: 12h", "2h, every: 1h").encode("cp1252"))
    printed = json.loads(cli("process", "cascade", tmp_path, "--json").out)
    assert (printed["case"], len(printed["warnings"])) == ("Kraftwerk Süd", 1)


def test_a_model_of_ones_own_runs_in_the_cascade():
    kpis = runpy.run_path(str(EXAMPLES / "heat_store.py"))["result"].kpis
    assert kpis["cost"] < kpis["cost_without_inner_loop"]


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("fertiliser-works/case.yaml", "format: 1", "format: 2", "line 2, format: this is format 2"),
        ("fertiliser-works/case.yaml", "planner: rto", "planner: cascade", "is for the planner 'cascade'"),
        ("fertiliser-works/case.yaml", "min_rate: 2", "min_rat: 2", "Did you mean 'min_rate'?"),
        (
            "fertiliser-works/case.yaml",
            "min_rate: 2",
            "min_rate: 9",
            "line 12, products.ammonia.min_rate: this is more",
        ),
        (
            "fertiliser-works/case.yaml",
            "{ammonia: 0.28}",
            "{amonia: 0.28}",
            "line 17, products.acid.uses.amonia",
        ),
        (
            "fertiliser-works/case.yaml",
            "max_rate: 9",
            "max_rate: [9, 8]",
            "2 hourly values do not cover 96 h",
        ),
        (
            "fertiliser-works/case.yaml",
            "max_rate: 9",
            "max_rate: lots",
            "line 21, products.nitrate.max_rate: expected a number",
        ),
        ("fertiliser-works/case.yaml", "10h", "90min", "not a whole number of hours"),
        ("fertiliser-works/case.yaml", "service: 2h", "service: 10h", "the service takes the whole batch"),
        ("fertiliser-works/case.yaml", "reactors: [Kettle A, Kettle B]", "", "there is no reactor"),
        ("fertiliser-works/case.yaml", "stocks: {nitrate", "stocks: {steam", "not a product with a stock"),
        ("fertiliser-works/case.yaml", "column: kettle_cost", "column: kettle", "hourly.csv"),
        (
            "fertiliser-works/hourly.csv",
            "\n3,310,50,8",
            "",
            "hourly.csv, row 5, column 'hour': this hour is out of order",
        ),
        ("fertiliser-works/sales.csv", "ammonia,32", "amonia,32", "sales.csv, row 3, column 'product'"),
        ("fertiliser-works/sales.csv", ",70", ",-70", "sales.csv, row 3, column 'tonnes'"),
        ("fertiliser-works/sales.csv", "hour", "when", "each row needs its time"),
        ("fertiliser-works/measured.yaml", "acid: 30, ", "", "line 4, stocks_t: there is no stock for acid"),
        ("fertiliser-works/measured.yaml", "20h", "2h", "this batch runs from hour 2 to 18"),
        ("fertiliser-works/measured.yaml", "at: 30h", "at: 9d", "the case ends at hour 96"),
        ("grinding-station/case.yaml", "plant: cement", "plant: cemnet", "Did you mean 'cement'?"),
        (
            "grinding-station/case.yaml",
            "every: 15h",
            "every: 20h",
            "line 8, outer: a plan of 18 h ends before",
        ),
        (
            "grinding-station/case.yaml",
            "Small: {grade: white",
            "Small: {grade: grey",
            "no silo holds this grade",
        ),
        ("grinding-station/case.yaml", "unit: Mill", "unit: Mil", "events[2].unit: 'Mil' is not a mill"),
        ("grinding-station/case.yaml", "initial_t: 90", "initial_t: 900", "more than the silo's 150 t"),
        ("peaker/case.yaml", "min_mw: 15", "min_mw: 50", "line 18, gas_turbines.North.min_mw"),
        ("peaker/case.yaml", "delay: 1h}\n\nelec", "delay: 6h}\n\nelec", "the delay leaves nothing"),
    ],
)
def test_a_bad_case_is_refused_with_its_place_and_cause(cli, tmp_path, file, old, new, message):
    name, leaf = file.split("/")
    folder = shutil.copytree(EXAMPLES / name, tmp_path / name)
    text = (folder / leaf).read_text()
    assert old in text
    (folder / leaf).write_text(text.replace(old, new))
    measured = ("--measured", folder / leaf) if leaf == "measured.yaml" else ()
    code, out, err = cli("process", PLANNERS[name], folder, *measured)
    assert (code, out) == (2, "")
    assert message in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("rto", "altair"), "Did you mean 'altair-week'?"),
        (("rto", "altair-week", "--time-limit", "nan"), "not a time to search for"),
        (("cascade", "cement-mills", "--bids", "50"), "only a power plant makes bids"),
        (("cascade", "cement-mills", "--horizons", "3,six"), "not a list of whole numbers"),
        (("cascade", "cement-mills", "--horizons", "0"), "from 1 to 672"),
        (("cascade", "cement-mills", "--delay", "8"), "below the inner horizon of 8 h"),
    ],
)
def test_a_bad_argument_is_refused_before_any_work(cli, arguments, message):
    code, _, err = cli("process", *arguments)
    assert code == 2
    assert message in err
