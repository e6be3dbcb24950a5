import csv
import random
from collections import defaultdict
from itertools import pairwise, product
from pathlib import Path

import pytest
import yaml

from coilflow.formats.cases.case import BUNDLED
from coilflow.formats.cases.measured import opening_of
from coilflow.formats.cases.site import Sale, Site, SiteSpec
from coilflow.planners.process.rto.batches import on_reactors
from coilflow.planners.process.rto.plan import plan_by_heuristic, plan_jointly, plan_rates
from coilflow.process import rto

WORKS = Path(__file__).parents[3] / "examples/process/fertiliser-works"


def site(sales, **keys):
    head = {"format": 1, "planner": "rto", "name": "test", "sales": "-", "horizon": "3d", "objective": {}}
    return Site(SiteSpec.model_validate(head | keys), sorted(Sale(*sale) for sale in sales))


def plan(case):
    return plan_by_heuristic(case, opening_of(case))


def check_balances(case_file, folder, stocks=None):
    """Replays a result folder against the raw case file, with none of the planner's code."""
    case = yaml.safe_load(case_file.read_text())
    products = case["products"] | case["batch_products"]
    rows = {
        name: list(csv.DictReader((folder / f"{name}.csv").read_text().splitlines()))
        for name in ("rates", "batches", "deliveries", "stocks")
    }
    net = defaultdict(float)

    def react(name, hour, tonnes):
        for sign, key in ((-1, "uses"), (1, "yields")):
            for other, ratio in products[name].get(key, {}).items():
                net[other, hour] += sign * ratio * tonnes

    for row in rows["rates"]:
        net[row["product"], int(row["hour"])] += float(row["tonnes_per_hour"])
        react(row["product"], int(row["hour"]), float(row["tonnes_per_hour"]))
    for row in rows["batches"]:
        hours = range(int(row["start_h"]), int(row["end_h"]) - int(products[row["product"]]["service"][:-1]))
        net[row["product"], int(row["end_h"]) - 1] += float(row["tonnes"])
        for hour in hours:
            react(row["product"], hour, float(row["tonnes"]) / len(hours))
    for row in rows["deliveries"]:
        ratio = products[row["product"]].get("substitutes", {}).get(row["loaded"], 1)
        net[row["loaded"], int(row["hour"]) - 1] -= ratio * float(row["tonnes"])
    told = {(row["product"], int(row["hour"])): float(row["tonnes"]) for row in rows["stocks"]}
    for name, each in products.items():
        stock = each.get("stock", None if name in case["products"] else {})
        level = (stocks or {}).get(name, (stock or {}).get("initial_t", 0))
        for hour in sorted({int(row["hour"]) for row in rows["rates"]}):
            if stock is None:
                assert net[name, hour] == pytest.approx(0, abs=1e-3)
                continue
            level += net[name, hour]
            assert level == pytest.approx(told[name, hour + 1], abs=0.02)
            assert stock.get("min_t", 0) - 0.02 <= level <= stock.get("max_t", 1e9) + 0.02


@pytest.fixture(scope="module")
def altair():
    return rto("altair-week")


def test_the_papers_week_takes_the_seven_batches_of_the_reference(altair):
    batches = altair.kpis["batches"]
    made = {
        reactor: "".join(b["product"][-1] for b in batches if b["reactor"] == reactor)
        for reactor in ("R1", "R2", "R3")
    }
    assert made == {"R1": "abcac", "R2": "bc", "R3": ""}
    assert [altair.kpis["final_stocks_t"][f"Cl-Par-{grade}"] for grade in "abc"] == [10, 0, 1]
    assert len(altair.rates) == 2184


def test_the_papers_week_warns_of_its_two_substitutions_and_has_no_error(altair):
    assert [each["place"] for each in altair.kpis["warnings"]] == ["HCl-a", "FeCl3-a"]
    assert altair.kpis["errors"] == []
    assert altair.kpis["objective"] == 15  # the three least stocks
    assert altair.deliveries.tonnes.sum() == pytest.approx(4560)


def test_a_replay_of_the_papers_week_agrees_with_its_stocks(altair, tmp_path):
    check_balances(BUNDLED / "altair-week/case.yaml", altair.save(tmp_path, report=False))


def test_a_joint_plan_of_the_example_earns_more_and_keeps_its_balances(tmp_path):
    result = rto(WORKS, joint=True)
    assert result.kpis["objective"] < result.kpis["heuristic_objective"] - 1000
    assert result.findings == []
    check_balances(WORKS / "case.yaml", result.save(tmp_path, report=False))


def test_a_new_plan_starts_from_the_measured_stocks_and_the_running_batch(tmp_path):
    result = rto(WORKS, measured=WORKS / "measured.yaml")
    assert (result.kpis["start_h"], result.kpis["end_h"]) == (30, 96)
    on_a = [(b["start_h"], b["end_h"]) for b in result.kpis["batches"] if b["reactor"] == "Kettle A"]
    assert on_a[0] == (20, 36)
    assert all(end <= start for (_, end), (start, _) in pairwise(on_a))
    assert [(move["product"], move["from_h"]) for move in result.kpis["moves"]] == [("nitrate", 38)]
    stocks = yaml.safe_load((WORKS / "measured.yaml").read_text())["stocks_t"]
    check_balances(WORKS / "case.yaml", result.save(tmp_path, report=False), stocks)


def test_production_goes_to_the_cheap_hours():
    costs = {"production_cost": {"a": [1] * 6 + [9] * 18}}
    found = plan(
        site([(24, "a", 12)], horizon="1d", products={"a": {"max_rate": 2, "stock": {}}}, objective=costs)
    )
    assert found.rates["a"] == pytest.approx([2] * 6 + [0] * 18, abs=1e-5)
    assert found.objective == pytest.approx(12)


def test_no_price_buys_a_late_sale():
    costs = {"production_cost": {"a": 1e8}}
    assert (
        plan(site([(24, "a", 12)], products={"a": {"max_rate": 2, "stock": {}}}, objective=costs)).moves == []
    )


def test_a_sale_that_cannot_be_ready_is_moved_by_as_little_as_can_be():
    found = plan(site([(24, "a", 80)], products={"a": {"max_rate": 1, "stock": {}}}))
    assert [(round(m.tonnes), m.to_h) for m in found.moves] == [(24, 48), (24, 72), (8, None)]
    assert str(found.findings[0]).startswith(
        "error: a: 24.0 t of the sale on day 1 (hour 24) cannot be ready. Move that much to day 2 (hour 48)."
    )


@pytest.mark.parametrize("seed", range(6))
def test_after_the_advised_moves_every_sale_is_in_time(seed):
    chance = random.Random(seed)
    products = {
        "a": {"max_rate": 2, "stock": {"initial_t": 10, "max_t": 50}},
        "b": {"max_rate": 1.5, "uses": {"a": 0.7}, "stock": {"max_t": 40}, "substitutes": {"a": 2}},
    }
    sales = {(hour, name): chance.randint(20, 70) for name in "ab" for hour in chance.sample(range(1, 73), 3)}
    moves = plan(site([(*key, tonnes) for key, tonnes in sales.items()], products=products)).moves
    assert moves
    for move in moves:
        sales[move.from_h, move.product] -= move.tonnes
        if move.to_h:
            sales[move.to_h, move.product] = sales.get((move.to_h, move.product), 0) + move.tonnes
    again = plan(site([(*key, tonnes) for key, tonnes in sales.items()], products=products))
    assert [each for each in again.findings if each.severity == "error"] == []


def test_a_tank_that_must_overflow_asks_for_an_earlier_sale():
    products = {"a": {"min_rate": 1, "max_rate": 2, "stock": {"max_t": 50}}}
    (finding,) = plan(site([(72, "a", 60)], products=products)).findings
    assert finding.severity == "error"
    assert finding.remedy == "Sell 21.0 t more by hour 51, or bring the sale of a on day 3 (hour 72) forward."


def test_limits_that_contradict_each_other_still_give_a_plan_and_name_the_cause():
    products = {"gas": {"min_rate": 3, "max_rate": 4}, "a": {"max_rate": 1, "uses": {"gas": 1}, "stock": {}}}
    (finding,) = plan(site([], products=products)).findings
    assert (finding.place, finding.severity) == ("gas", "error")
    assert "up to 2 t/h are left over for 72 h" in finding.cause


def kettles(sales, **keys):
    batch = {"size_t": 10, "uses": {"gas": 1}}
    return site(
        sales,
        horizon="8h",
        reactors=["R1", "R2"],
        products={"gas": {"max_rate": 20}},
        batch_products={"quick": batch | {"duration": "2h"}, "slow": batch | {"duration": "5h"}},
        **keys,
    )


def test_of_two_sales_in_one_hour_the_larger_takes_the_first_reactor():
    found = plan(kettles([(5, "quick", 4), (5, "slow", 6)]))
    assert [(b.reactor, b.product) for b in found.batches] == [("R1", "slow"), ("R2", "quick")]


def test_where_the_heuristic_fails_it_says_so_and_is_cautious_and_a_joint_plan_succeeds():
    case = kettles([(6, "quick", 20), (7, "slow", 20)])
    found = plan(case)
    assert found.cautious
    assert "no reactor can make the 20.0 t" in found.findings[0].cause
    assert found.rates["gas"] == pytest.approx([2 * 10 / 2] * 8)
    joint = plan_jointly(case, opening_of(case), 30)
    assert (joint.cautious, joint.findings, len(joint.batches)) == (False, [], 4)


@pytest.mark.parametrize("seed", range(3))
def test_a_joint_plan_is_the_best_of_all_batch_starts(seed):
    chance = random.Random(seed)
    aim = {
        "production_cost": {"gas": [chance.randint(1, 9) for _ in range(8)]},
        "holding_cost": {"quick": 0.3},
    }
    case = kettles([(6, "quick", 10), (8, "slow", 10)], objective=aim)
    opening = opening_of(case)
    every = (on_reactors(case, opening, [(a, "quick"), (b, "slow")]) for a, b in product(range(5), range(4)))
    best = min(plan_rates(case, opening, batches).objective for batches in every)
    joint = plan_jointly(case, opening, 30)
    assert joint.objective == pytest.approx(best)
    assert joint.objective <= joint.heuristic_objective


def test_a_joint_search_without_time_keeps_the_heuristics_batches_and_says_so():
    result = rto(WORKS, joint=True, time_limit=1e-9)
    assert result.kpis["objective"] <= result.kpis["heuristic_objective"]
    assert "ended at its limit" in result.findings[-1].cause


ACID = {"max_rate": 6, "uses": {"chlorine": 1}, "stock": {}}


@pytest.mark.parametrize(
    ("chlorine", "keys", "limit"),
    [
        ({"max_rate": 9, "yields": {"caustic": 1}}, {}, "the full tank of caustic, max_t 48"),
        ({"max_rate": 2}, {}, "the max_rate of chlorine"),
        ({"max_rate": 9}, {"limits": {"Power": {"rates": {"chlorine": 2}, "max": 4}}}, "the limit 'Power'"),
        ({"max_rate": 9, "ramp": 0.16, "initial_rate": 0}, {}, "the ramp of chlorine"),
        ({"max_rate": 0, "stock": {"initial_t": 48}}, {}, "the supply of chlorine"),
    ],
)
def test_a_late_sale_names_the_limit_that_holds_it_back(chlorine, keys, limit):
    products = {"chlorine": chlorine, "acid": ACID, "caustic": {"max_rate": 0, "stock": {"max_t": 48}}}
    late = plan(site([(24, "acid", 90)], products=products, horizon="24h", **keys))
    assert [(cause.limit, cause.tonnes) for cause in late.causes] == [(limit, pytest.approx(42, abs=1e-3))]
    assert limit in late.findings[-1].remedy


def test_a_rate_keeps_to_its_ramp():
    acid = {"max_rate": 6, "ramp": 2, "initial_rate": 0, "stock": {}}
    ramped = plan(
        site([(4, "acid", 18)], products={"acid": acid}, horizon="7h", objective={"final_stock": {"acid": 1}})
    )
    assert ramped.rates["acid"] == pytest.approx([2, 4, 6, 6, 4, 2, 0], abs=1e-4)
    assert not ramped.findings


def test_inbound_deliveries_feed_the_site_from_their_hour(tmp_path):
    products = {"chlorine": {"max_rate": 0, "stock": {}}, "acid": ACID}
    wax = {"size_t": 12, "duration": "2h"}
    case = {
        "format": 1,
        "planner": "rto",
        "name": "n",
        "horizon": "6h",
        "objective": {},
        "products": products,
    }
    case |= {"sales": "out.csv", "inbound": "in.csv", "reactors": ["R"], "batch_products": {"wax": wax}}
    (tmp_path / "case.yaml").write_text(yaml.safe_dump(case))
    (tmp_path / "out.csv").write_text("product,hour,tonnes\nacid,6,18\nwax,6,5\n")
    (tmp_path / "in.csv").write_text("product,hour,weight (kg)\nchlorine,3,18000\nwax,1,5000\n")
    result = rto(tmp_path)
    assert (result.kpis["moves"], result.kpis["batches"]) == ([], [])
    made = result.rates.query("product == 'acid'").tonnes_per_hour.tolist()
    assert made == pytest.approx([0, 0, 4.5, 4.5, 4.5, 4.5], abs=1e-3)


def test_a_delivery_gives_the_tonnes_loaded_beside_the_tonnes_sold():
    products = {"weak": {"max_rate": 0, "stock": {}, "substitutes": {"strong": 0.5}}}
    products["strong"] = {"max_rate": 0, "stock": {"initial_t": 30}}
    swapped = plan(site([(24, "weak", 40)], products=products))
    assert swapped.deliveries == [(24, "weak", "strong", pytest.approx(40), pytest.approx(20))]
    assert swapped.stocks["strong"][-1] == pytest.approx(10)
