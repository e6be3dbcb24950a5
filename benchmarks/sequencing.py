"""The line sequencer on real galvanizing and heat-treatment lists, beside the published values.

    python benchmarks/sequencing.py DATA [--peer] [--engine] [--lists N] [--seed N] [--time-limit SECONDS]

DATA holds `galvanizing/` and `heat-treatment/`. `--peer` also gives each galvanizing list, in the same
shuffle and with the same time, to a plain circuit model in CP-SAT with two workers (`pip install ortools`).
`--engine` also gives each list to the search of `plan mid`, which uses two cores.
"""

import argparse
import time
from datetime import datetime
from importlib.util import find_spec
from itertools import permutations
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from common import print_header, print_row, published, spread
from numpy.typing import NDArray

from coilflow import sequence
from coilflow.model.clock import Clock
from coilflow.model.coils import Coil
from coilflow.model.opening import opening_situation
from coilflow.model.scenario import Scenario
from coilflow.model.site import Line, Site, Stage
from coilflow.model.transitions import Rule, RuleSet, Transition
from coilflow.planners.search import Effort, improve

Matrix = NDArray[np.float64]
FORBIDDEN_PAIR = 1e5


class Run(NamedTuple):
    objective: float
    proven: bool
    seconds: float


def ours(options: argparse.Namespace, costs: Matrix | Path | None = None, folder: Path | None = None) -> Run:
    """With a folder, its jobs and set-ups count."""
    jobs, setups = (folder / "jobs.csv", folder / "setups.csv") if folder else (None, None)
    began = time.perf_counter()
    found = sequence(costs, jobs=jobs, setups=setups, time_limit=options.time_limit, seed=options.seed)
    return Run(found.objective, found.status == "optimal", time.perf_counter() - began)


def cp_sat(options: argparse.Namespace, costs: Matrix) -> Run:
    from ortools.sat.python import cp_model

    began, model, solver = time.perf_counter(), cp_model.CpModel(), cp_model.CpSolver()
    tour = np.pad(costs, (0, 1))  # a free depot closes the path
    arcs = [(a, b, model.new_bool_var("")) for a, b in np.argwhere(tour >= 0).tolist() if a != b]
    model.add_circuit(arcs)
    model.minimize(sum(int(tour[a, b]) * used for a, b, used in arcs))
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = options.time_limit, 2
    status = solver.solve(model)
    objective = solver.objective_value if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else np.inf
    return Run(objective, status == cp_model.OPTIMAL, time.perf_counter() - began)


def engine(options: argparse.Namespace, costs: Matrix | None = None, folder: Path | None = None) -> Run:
    """The search of `plan mid` and `run`, on a site of one line. A forbidden pair is very dear there."""
    jobs = np.array([[1.0, np.inf, 1.0]] * (0 if costs is None else len(costs)))
    setups = np.zeros((len(jobs), len(jobs)))
    if folder:
        jobs = np.loadtxt(folder / "jobs.csv", delimiter=",", skiprows=1, usecols=(1, 2, 3))
        setups = np.loadtxt(folder / "setups.csv", delimiter=",")
    prices = np.zeros_like(setups) if costs is None else np.where(costs < 0, FORBIDDEN_PAIR, costs)
    names = [f"j{job}" for job in range(len(jobs))]
    pairs = {
        (names[a], names[b]): Transition(prices[a, b], setups[a, b])
        for a, b in permutations(range(len(jobs)), 2)
    }
    line = Line("L", "line", None, rules=RuleSet("pairs", (Rule("kind", pairs=pairs),)))
    coils = tuple(
        Coil(name, name, 1.0, due=due, priority=weight, hours={"L": hours}, attributes={"kind": name})
        for name, (hours, due, weight) in zip(names, jobs.tolist(), strict=True)
    )
    clock, site = Clock(datetime(2026, 1, 5), ZoneInfo("UTC")), Site((Stage("line", (line,)),))
    situation = opening_situation(Scenario("list", clock, 1e4, site, coils, lateness_cost=1.0))
    began = time.perf_counter()
    cost = improve(situation, effort=Effort(seconds=options.time_limit), seed=options.seed).cost
    return Run(cost if cost < FORBIDDEN_PAIR else np.inf, False, time.perf_counter() - began)


def galvanizing(options: argparse.Namespace) -> None:
    folder, rng = options.data / "galvanizing", np.random.default_rng(options.seed)
    optima, matrices = [], []
    for row in spread(published(folder), options.lists):
        costs = np.loadtxt(folder / f"{row['instance']}.txt", delimiter=";")
        shuffle = rng.permutation(len(costs))  # the file's own order is feasible
        optima.append(float(row["upper"]))
        matrices.append(costs[np.ix_(shuffle, shuffle)])
    solvers = {"Coilflow, one core": ours} | ({"CP-SAT circuit, two workers": cp_sat} if options.peer else {})
    solvers |= {"The general search, two cores": engine} if options.engine else {}
    title = f"{len(optima)} galvanizing lists, {options.time_limit:g} s each"
    print_header(title, "At the published optimum", "Proven", "Median gap", "Worst gap", "Total time, s")
    for name, solver in solvers.items():
        objectives, proven, seconds = np.array([solver(options, costs) for costs in matrices]).T
        gaps = objectives / optima - 1
        worst = f"{gaps.max():.2%}" if np.isfinite(gaps).all() else "no order"
        print_row(
            name,
            (gaps < 1e-9).sum(),
            int(proven.sum()),
            f"{np.median(gaps):.2%}",
            worst,
            f"{seconds.sum():.1f}",
        )


def heat_treatment(options: argparse.Namespace) -> None:
    rows = spread(published(options.data / "heat-treatment"), options.lists)
    folders = [options.data / "heat-treatment" / row["instance"] for row in rows]
    title = f"{len(rows)} heat-treatment lists, {options.time_limit:g} s each"
    print_header(
        title, "Plant", "Best published", "Coilflow", "Lists better / worse", "Proven", "Total time, s"
    )
    measures = [
        ("Tardiness, h", "tardiness_h", lambda folder: ours(options, folder=folder)),
        ("Set-up cost", "transition_cost", lambda folder: ours(options, folder / "costs.csv")),
    ]
    if options.engine:
        measures += [
            (
                "Tardiness, h, by the general search",
                "tardiness_h",
                lambda folder: engine(options, folder=folder),
            ),
            (
                "Set-up cost, by the general search",
                "transition_cost",
                lambda folder: engine(options, np.loadtxt(folder / "costs.csv", delimiter=",")),
            ),
        ]
    for name, column, solve in measures:
        objectives, proven, seconds = np.array([solve(folder) for folder in folders]).T
        plant, best = (
            np.array([float(row[f"{who}_{column}"]) for row in rows]) for who in ("plant", "published_best")
        )
        ahead = best - objectives  # the published values are rounded to 0.01
        sums = (f"{values.sum():,.1f}" for values in (plant, best, objectives))
        lists = f"{(ahead > 0.02).sum()} / {(ahead < -0.02).sum()}"
        print_row(name, *sums, lists, int(proven.sum()), f"{seconds.sum():.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("--peer", action="store_true")
    parser.add_argument("--engine", action="store_true")
    parser.add_argument("--lists", type=int, help="so many of each set, spread over it")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--time-limit", type=float, default=5.0)
    options = parser.parse_args()
    if options.peer and not find_spec("ortools"):
        parser.error("--peer needs `pip install ortools`")
    sequence(np.ones((20, 20)), work=0.01)  # compiles
    galvanizing(options)
    heat_treatment(options)


if __name__ == "__main__":
    main()
