"""The auctions' cost and speed, beside the dispatching baseline in the same run.

    python benchmarks/auctions.py SHARED [cost] [stress] [levels] [calm] [speed] [scale]

SHARED holds `scenarios/week-*` and `tools/` (`dispatch.py`, `audit.py`). Every schedule is audited, and the
cost is the audit's. `speed` and `scale` time whole commands one at a time, and want a quiet machine.
"""

import argparse
import compileall
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from statistics import fmean, median
from typing import Any, NamedTuple

import yaml

import coilflow
from coilflow.scenarios.files import write_scenario
from coilflow.scenarios.tinplate import tinplate_works

Spec = dict[str, Any]
ROUNDS = 3


class Run(NamedTuple):
    cost: float
    kpis: dict[str, Any]
    seconds: float
    megabytes: float


def dear_lateness(spec: Spec) -> None:
    spec["lateness_cost"] *= 40


def slow_lines(spec: Spec) -> None:
    for line in (line for stage in spec["stages"] for line in stage["lines"] if "tonnes_per_hour" in line):
        line["tonnes_per_hour"] *= 0.78


def small_warehouses(spec: Spec) -> None:
    for stage in (stage for stage in spec["stages"] if "stock" in stage):
        stage["stock"]["max_t"] = 2000


def replanning(**settings: object) -> Callable[[Spec], None]:
    return lambda spec: spec.update(planning={"replan": settings})


VARIANTS: dict[str, Callable[[Spec], None]] = {
    "as given": lambda spec: None,
    "lateness costs 40 times as much": dear_lateness,
    "lines 22% slower": slow_lines,
    "warehouses of 2,000 t": small_warehouses,
    "fixed": replanning(every="30d", drift="0h"),
    "`frozen: 8h`": replanning(frozen="8h"),
    "`change_cost: 20`": replanning(change_cost=20),
    "`change_cost: 100`": replanning(change_cost=100),
}


class PairedRuns:
    def __init__(self, shared: Path, scratch: Path, workers: int, weeks: int | None, size: float) -> None:
        self.tools, self.scratch, self.workers = shared / "tools", scratch, workers
        self.weeks = sorted((shared / "scenarios").glob("week-*"))[:weeks]
        self.run, self.size = cache(self._run), size

    def _run(self, week: Path, variant: str, how: str) -> Run:
        """`how` is `index` for the baseline, or else the options of `coilflow run`."""
        folder = Path(tempfile.mkdtemp(dir=self.scratch))
        scenario, out = folder / "scenario", folder / "out"
        shutil.copytree(week, scenario, copy_function=shutil.copyfile)
        scenario.chmod(0o755)
        spec = yaml.safe_load((week / "scenario.yaml").read_text())
        VARIANTS[variant](spec)
        (scenario / "scenario.yaml").write_text(yaml.safe_dump(spec))
        ours = ["-m", "coilflow", "run", scenario, "--out", out, "--no-report", *how.split()]
        seconds, megabytes = timed([self.tools / "dispatch.py", scenario, out] if how == "index" else ours)
        partial = ["--partial"] if how == "index" else []
        audit = subprocess.run(
            [sys.executable, "-B", self.tools / "audit.py", scenario, out, *partial],
            capture_output=True,
            check=False,
        )
        verdict = json.loads(audit.stdout)
        if verdict["faults"]:
            raise SystemExit(f"{week.name}, {variant}, {how}: {verdict['faults'][:3]}")
        kpis = {} if how == "index" else json.loads((out / "kpis.json").read_text())
        return Run(verdict["cost"], kpis, seconds, megabytes)

    def over_weeks(self, variant: str, how: str) -> list[Run]:
        return [self.run(week, variant, how) for week in self.weeks]

    def prepare(self, jobs: Iterable[tuple[str, str]], weeks: int | None = None) -> None:
        with ThreadPoolExecutor(self.workers) as pool:
            runs = [pool.submit(self.run, week, *job) for job in jobs for week in self.weeks[:weeks]]
            for run in runs:
                run.result()

    def against_index(
        self, title: str, rows: dict[str, tuple[str, str]], baseline: str | None = None
    ) -> None:
        self.prepare(dict.fromkeys((*rows.values(), *((baseline or v, "index") for v, _ in rows.values()))))
        table([title, *(week.name for week in self.weeks), "Mean of `index`", "Ratio"], [])
        for name, (variant, how) in rows.items():
            costs = [run.cost for run in self.over_weeks(variant, how)]
            index = fmean(run.cost for run in self.over_weeks(baseline or variant, "index"))
            row([name, *(f"{cost:,.0f}" for cost in costs), f"{index:,.0f}", f"{fmean(costs) / index:.3f}"])

    def cost(self) -> None:
        rows = {
            "default": ("as given", ""),
            "`paper`, auctions alone": ("as given", "--policy paper --levels short"),
        }
        self.against_index("Policy", rows)

    def stress(self) -> None:
        self.against_index("Default policy when", {name: (name, "") for name in list(VARIANTS)[1:4]})

    def levels(self) -> None:
        rows = {"`long,mid,short`": ("as given", "")}
        rows |= {
            f"`{on}`": ("as given", f"--levels {on}")
            for on in ("mid,short", "long,short", "short", "long,mid")
        }
        self.against_index(
            "Levels", rows | {"a fixed plan that slips": ("fixed", "--levels mid")}, "as given"
        )

    def calm(self) -> None:
        variants = ["as given", *list(VARIANTS)[5:]]
        self.prepare([(variant, "") for variant in variants], weeks=1)
        table([f"`planning.replan` on {self.weeks[0].name}", "Plan churn", "Cost"], [])
        for variant in variants:
            run = self.run(self.weeks[0], variant, "")
            row([variant, f"{run.kpis['plan_churn']:.0%}", f"{run.cost:,.0f}"])

    def speed(self) -> None:
        ways = {
            "`dispatch.py`": "index",
            "default": "",
            "`--levels short --policy paper`": "--levels short --policy paper",
        }
        # In turns, so that a slow minute of the machine hits all alike.
        rounds = [[self._run(self.weeks[0], "as given", how) for how in ways.values()] for _ in range(ROUNDS)]
        table([self.weeks[0].name, "Seconds", "Ratio", "Least and most", "Peak MB"], [])
        for name, runs in zip(ways, zip(*rounds, strict=True), strict=True):
            ratios = [run.seconds / turn[0].seconds for run, turn in zip(runs, rounds, strict=True)]
            figures = f"{median(run.seconds for run in runs):.1f}", f"{median(ratios):.2f}"
            spread = f"{min(ratios):.2f} to {max(ratios):.2f}"
            row([name, *figures, spread, f"{max(run.megabytes for run in runs):.0f}"])

    def scale(self) -> None:
        # A week has work in progress too, so ten times its coils are 83 days of orders.
        sizes = {"one week": (7, 1), "ten times as long": (83, 1), "ten times as crowded": (7, 10)}
        table(["Generated works", "Coils", "Left over", "On time", "Seconds", "Ratio", "Peak MB"], [])
        base = 0.0
        for number, (name, (days, crowd)) in enumerate(sizes.items()):
            folder = self.scratch / f"works-{number}"
            write_scenario(tinplate_works(days=days, scale=crowd * self.size), folder)
            seconds, megabytes = timed(
                ["-m", "coilflow", "run", folder, "--out", folder / "out", "--no-report"]
            )
            base = base or seconds
            kpis = json.loads((folder / "out" / "kpis.json").read_text())
            coils = (
                f"{kpis['coils_finished']:,}",
                str(kpis["coils_unfinished"]),
                f"{kpis['on_time_share']:.1%}",
            )
            row([name, *coils, f"{seconds:.0f}", f"{seconds / base:.1f}", f"{megabytes:.0f}"])


def timed(arguments: list[Any]) -> tuple[float, float]:
    """Wall seconds and peak megabytes of one Python command."""
    began = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-B", *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    )
    with process:
        errors = process.stderr.read() if process.stderr else b""
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(errors.decode())
    return time.perf_counter() - began, usage.ru_maxrss / 1024


def row(cells: Iterable[str]) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def table(header: list[str], rows: Iterable[list[str]]) -> None:
    print()
    for cells in (header, ["---"] * len(header), *rows):
        row(cells)


def main() -> None:
    parts = ["cost", "stress", "levels", "calm", "speed", "scale"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--workers", type=int, default=2, help="for the parts that time nothing")
    parser.add_argument("--weeks", type=int, help="use only the first so many")
    parser.add_argument("--size", type=float, default=1.0, help="of the week that `scale` starts from")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    with tempfile.TemporaryDirectory() as scratch:
        # Compiles the source, as pip does for an installed package, and the search.
        compileall.compile_dir(Path(coilflow.__file__).parent, quiet=1)
        timed(
            [
                "-m",
                "coilflow",
                "run",
                options.shared / "scenarios/small",
                "--out",
                scratch + "/warm",
                "--no-report",
            ]
        )
        bench = PairedRuns(options.shared, Path(scratch), options.workers, options.weeks, options.size)
        for part in options.parts or parts:
            getattr(bench, part)()


if __name__ == "__main__":
    main()
