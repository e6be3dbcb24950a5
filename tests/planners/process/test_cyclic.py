import json
from dataclasses import replace
from itertools import pairwise, permutations
from random import Random

import numpy as np
import pytest
from scipy.optimize import minimize

from coilflow import load
from coilflow.formats.cases.case import open_case
from coilflow.formats.cases.cyclic import read_cyclic, read_furnace
from coilflow.process import cyclic

from support.cases import EXAMPLES, changed_case
from support.files import refusal_of

pytest.importorskip("sklearn")

from coilflow.planners.process.cyclic.mpc import Mpc, min_max
from coilflow.planners.process.cyclic.planner import revenue
from coilflow.planners.process.cyclic.pwa import identify
from coilflow.planners.process.cyclic.schedule import Change, Offer, Problem, schedule
from coilflow.planners.process.cyclic.transitions import identified, passage, resting_point
from coilflow.planners.process.dynamics import Dynamics

# Hours, by bang-bang control: A to B, C and D, then B to A, C and D, and so on.
FASTEST = [0.236, 0.527, 1.299, 3.229, 0.278, 1.050, 4.330, 1.013, 0.752, 4.949, 1.632, 0.578]


@pytest.fixture(scope="module")
def tank():
    return read_cyclic(open_case("four-product-cstr", "cyclic"))


def test_the_steady_states_and_revenues_are_those_of_tables_1_and_2(tank):
    feeds = [each.inputs[0] for each in identified(tank.case, tank.rates).steady.values()]
    assert feeds == pytest.approx([100, 400, 1000, 2500], rel=1e-3)
    amounts = ([5500, 8210, 12000, 14000], [5500, 8000, 10130, 14000])
    revenues = [revenue(tank.case, dict(zip("ABCD", each, strict=True))) / 144 for each in amounts]
    assert revenues == pytest.approx([4509.08, 4284.74], abs=1)


def test_no_transition_beats_the_physical_limit_and_none_is_far_from_it(tank):
    model = identified(tank.case, tank.rates)
    mpc, pairs = Mpc(tank.case, model.pwa, robust=False), permutations(model.steady.values(), 2)
    hours = np.array([passage(model, mpc, np.r_[a.state, a.inputs], b).hours for a, b in pairs])
    assert (hours >= np.array(FASTEST) - 0.002).all()
    assert hours == pytest.approx(FASTEST, abs=0.15)


def test_the_affine_model_is_continuous_and_its_error_falls_with_more_segments(tank):
    def rates(x, u, p):
        inner = np.exp(-1 / x.concentration) * u.feed / (1 + p.k * x.concentration)
        return {"concentration": np.float64(2) * np.sqrt(1 + inner) - np.maximum(x.concentration, 0.3) ** p.k}

    dynamics, errors = Dynamics(tank.case, replace(tank.rates, function=rates)), []
    for segments in (4, 16):
        control = tank.case.control.model_copy(update={"segments": segments})
        pwa, error = identify(dynamics, tank.case.model_copy(update={"control": control}))
        errors.append(error["concentration"].rms)
        assert (
            np.abs(np.diff(pwa(np.linspace([0.2, 500, 2], [0.55, 3000, 2.3], 20_000))[0], axis=0)).max()
            < 0.01
        )
    assert errors[1] < min(0.01, errors[0] / 5)


@pytest.mark.parametrize("seed", range(10))
def test_the_min_max_move_equals_that_of_a_general_solver(seed):
    draw = np.random.default_rng(seed)
    gain, errors, box = (
        draw.normal(size=(5, 3)),
        draw.normal(size=(4, 5)) + 2,
        np.vstack([np.eye(3), -np.eye(3)]),
    )

    def costs(v):
        return ((gain @ v + errors) ** 2).sum(axis=1) + 0.25 * v @ v

    above = {"type": "ineq", "fun": lambda z: z[3] - costs(z[:3])}
    peer = minimize(lambda z: z[3], [0, 0, 0, 99], bounds=[(-0.5, 0.5)] * 3 + [(0, None)], constraints=above)
    found = min_max(gain, errors, 0.5, box, np.full(6, -0.5))
    assert (costs(found).max(), abs(found).max() < 0.5001) == (pytest.approx(peer.fun, abs=1e-4), True)


def enumerated(problem):
    """Every order, with the spare hours given to whatever pays best."""
    first, *others = [offer.product for offer in problem.offers]
    uses = [(o.rate * o.price - o.cost_per_h, (o.most - o.least) / o.rate) for o in problem.offers]
    uses = sorted([*uses, (-min(o.cost_per_h for o in problem.offers), np.inf)], reverse=True)
    for order in permutations(others):
        changes = [problem.changes[pair] for pair in pairwise([first, *order, first])]
        spare = problem.hours - sum(c.hours for c in changes) - sum(o.least / o.rate for o in problem.offers)
        profit = sum(o.least * (o.price - o.cost_per_h / o.rate) for o in problem.offers)
        if spare >= 0:
            for margin, room in uses:
                profit, spare = profit + margin * min(room, spare), spare - min(room, spare)
            yield profit - sum(c.cost for c in changes)


@pytest.mark.parametrize("seed", range(12))
def test_the_schedule_equals_enumeration(seed):
    draw, names = Random(seed).uniform, "ABCDEF"[: 3 + seed % 4]
    offers = [Offer(name, draw(5, 20), draw(1, 9), draw(0, 40), 50, draw(50, 120)) for name in names]
    changes = {pair: Change(draw(0, 4), draw(0, 60)) for pair in permutations(names, 2)}
    closings = {name: changes.get((name, "A"), Change(0, 0)) for name in names}
    problem = Problem(len(names) * draw(5, 12), offers, changes, {"A": Change(0, 0)}, closings)
    found, best = schedule(problem), max(enumerated(problem), default=None)
    assert (found and found.profit) == (best and pytest.approx(best))


def test_a_shortest_run_keeps_a_schedule_from_passing_through_a_product_without_stopping():
    changes = {pair: Change(1.0 if "B" in pair else 2.2, 0) for pair in permutations("ABC", 2)}

    def sequence(shortest_h):
        offers = [
            Offer("A", 1, 1, 0, 1, 99),
            Offer("B", 1, 1, 0, 0, 0, shortest_h),
            Offer("C", 1, 1, 0, 1, 99),
        ]
        found = schedule(Problem(10, offers, changes, {"A": Change(0, 0)}, {"C": Change(0, 0)}))
        return "".join(slot.product for slot in found.slots)

    assert (sequence(0), sequence(1)) == ("ABC", "AC")


@pytest.mark.slow
def test_robust_control_keeps_a_band_that_nominal_control_loses(tmp_path):
    products = {
        "C": {"target": {"concentration": 0.393}, "demand": 3000, "price": 15},
        "D": {"target": {"concentration": 0.5}, "demand": 9000, "price": 10},
    }
    upset = [{"parameter": "k", "at": "8h", "duration": "3h", "value": 2.3}]
    case = changed_case("four-product-cstr", tmp_path, products=products, cycle="15h", disturbances=upset)
    kpis = cyclic(case).kpis
    calm, disturbed, robust = (
        kpis["nominal"]["calm"],
        kpis["nominal"]["disturbed"],
        kpis["robust"]["disturbed"],
    )
    assert kpis["profit_per_h"] == pytest.approx(kpis["nominal"]["planned_profit_per_h"], rel=0.005)
    assert (calm["off_spec_h"], calm["reschedulings"], robust["off_spec_h"], robust["shortfalls"]) == (
        0,
        [],
        0,
        {},
    )
    assert disturbed["off_spec_h"] == pytest.approx(3, abs=0.3)
    assert disturbed["reschedulings"][0]["cause"] == "D is out of its band"
    assert list(disturbed["shortfalls"]) == ["D"]
    assert all(0 < each["rms"] < 0.15 for each in kpis["model_errors"])


@pytest.mark.slow
def test_two_tanks_in_a_row_meet_their_demand_and_write_their_folder(cli, tmp_path):
    code, out, _ = cli("process", "cyclic", EXAMPLES / "blending-tanks", "--json", "--out", tmp_path)
    nominal = json.loads(out)["nominal"]
    assert (code, nominal["calm"]["shortfalls"], nominal["sequence"][0]) == (0, {}, "light")
    assert nominal["calm"]["profit_per_h"] == pytest.approx(nominal["planned_profit_per_h"], rel=0.01)
    assert {"slots.csv", "trajectory.csv", "report.html"} < {file.name for file in tmp_path.iterdir()}


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"uncertain": {"k": [2.1, 2.3]}}, "around the parameter's value"),
        ({"inputs": {"feed": {"max": 2000}}}, "product D: no steady state"),
        ({"states": {"concentration": {"min": 0, "max": 1}}}, "no state has a quality band"),
        ({"disturbances": [{"parameter": "kk", "at": "1h", "value": 1}]}, "Did you mean 'k'"),
        ({"model": "none.py"}, "there is no file"),
    ],
)
def test_a_faulty_case_is_refused(tmp_path, keys, said):
    assert said in refusal_of(cyclic, changed_case("four-product-cstr", tmp_path, **keys))


def test_the_annealing_line_has_the_set_ups_that_its_furnace_makes():
    case, rates = read_furnace(open_case("annealing-furnace", "furnace"))
    model = identified(case, rates)
    mpc = Mpc(case, model.pwa, robust=True)
    pairs = load("annealing-line").site.lines["CA1"].rules.steps[0].pairs
    for old, new in (("T61", "T50"), ("T50", "T61"), ("T55", "T57")):
        made = passage(model, mpc, resting_point(model, mpc, model.steady[old]), model.steady[new])
        assert pairs[old, new][:2] == pytest.approx(
            (45 * made.mean_inputs[0] * made.hours, made.hours), rel=1e-3
        )


def test_the_furnace_command_writes_a_table_in_which_cooling_is_slower(cli, tmp_path):
    products = {"hard": {"target": {"strip_c": 660}}, "soft": {"target": {"strip_c": 700}}}
    control = {"sample": "10min", "horizon": 3}
    case = changed_case(
        "annealing-furnace", tmp_path / "case", products=products, uncertain={}, control=control
    )
    up, down = json.loads(cli("process", "furnace", case, "--json", "--out", tmp_path / "out").out)["pairs"]
    assert (up["to"], up["minutes"] < down["minutes"]) == ("soft", True)
    assert up["cost"] == pytest.approx(45 * up["used:gas"], rel=1e-3)
    assert (tmp_path / "out/pairs.csv").read_text().startswith("from,to,minutes,cost,used:gas")
