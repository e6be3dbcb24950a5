"""The line sequencer on real galvanizing and heat-treatment lists, beside the published values.

    python benchmarks/sequencing.py DATA [--peer] [--seed N] [--time-limit SECONDS]

DATA holds `galvanizing/` and `heat-treatment/`. `--peer` also gives each galvanizing list, in the same
shuffle and with the same time, to a plain circuit model in CP-SAT with two workers (`pip install ortools`).
"""

import argparse
import csv
import time
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from coilflow import sequence

Matrix = NDArray[np.float64]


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


def published(folder: Path) -> list[dict[str, str]]:
    with (folder / "best_known.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*cells: str) -> None:
    print_row(*cells)
    print_row("---", *["---:"] * (len(cells) - 1))


def galvanizing(options: argparse.Namespace) -> None:
    folder, rng = options.data / "galvanizing", np.random.default_rng(options.seed)
    optima, matrices = [], []
    for row in published(folder):
        costs = np.loadtxt(folder / f"{row['instance']}.txt", delimiter=";")
        shuffle = rng.permutation(len(costs))  # the file's own order is feasible
        optima.append(float(row["upper"]))
        matrices.append(costs[np.ix_(shuffle, shuffle)])
    solvers = {"Coilflow, one core": ours} | ({"CP-SAT circuit, two workers": cp_sat} if options.peer else {})
    title = f"{len(optima)} galvanizing lists, {options.time_limit:g} s each"
    print_header(title, "At the published optimum", "Proven", "Worst gap", "Total time, s")
    for name, solver in solvers.items():
        objectives, proven, seconds = np.array([solver(options, costs) for costs in matrices]).T
        gaps = objectives / optima - 1
        worst = f"{gaps.max():.2%}" if np.isfinite(gaps).all() else "no order"
        print_row(name, (gaps < 1e-9).sum(), int(proven.sum()), worst, f"{seconds.sum():.1f}")


def heat_treatment(options: argparse.Namespace) -> None:
    rows = published(options.data / "heat-treatment")
    folders = [options.data / "heat-treatment" / row["instance"] for row in rows]
    title = f"{len(rows)} heat-treatment lists, {options.time_limit:g} s each"
    print_header(
        title, "Plant", "Best published", "Coilflow", "Lists better / worse", "Proven", "Total time, s"
    )
    measures = (
        ("Tardiness, h", "tardiness_h", lambda folder: ours(options, folder=folder)),
        ("Set-up cost", "transition_cost", lambda folder: ours(options, folder / "costs.csv")),
    )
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
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--time-limit", type=float, default=5.0)
    options = parser.parse_args()
    if options.peer and not find_spec("ortools"):
        parser.error("--peer needs `pip install ortools`")
    sequence(np.ones((20, 20)), work=0.01)  # compiles
    galvanizing(options)
    print()
    heat_treatment(options)


if __name__ == "__main__":
    main()
