"""Runs of whole works, beside a dispatching rule on the same site.

    python benchmarks/works.py SHARED [PART ...] [--weeks N] [--only NAME,NAME] [--foresight SECONDS]

SHARED holds `scenarios/` and `tools/` (`dispatch.py`, `audit.py`). Every schedule is audited, and the cost
is the audit's. `speed`, `scale` and `foresight` want a quiet machine.
"""

import argparse
import compileall
import json
import shutil
import tempfile
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from statistics import fmean, median
from typing import Any, NamedTuple

import yaml
from common import audited, parse_with_parts, print_header, print_row, timed

import coilflow
from coilflow.scenarios.catalogue import bundled_folder
from coilflow.scenarios.files import write_scenario
from coilflow.scenarios.tinplate import tinplate_works
from coilflow.scenarios.works_week import works_week

Spec = dict[str, Any]
PARTS = ("cost", "prices", "month", "churn", "speed", "scale", "weeks", "foresight")
DEFAULT, PATIENT, INDEX = "run", "patient", "index"


class Run(NamedTuple):
    audit: dict[str, Any]
    kpis: dict[str, Any]  # none for a dispatching rule
    seconds: float
    megabytes: float

    @property
    def cost(self) -> float:
        return self.audit["cost"]


def lines_with(spec: Spec, key: str, stage: str = "") -> list[Spec]:
    stages = (each for each in spec["stages"] if stage in ("", each["name"]))
    return [line[key] for each in stages for line in each["lines"] if key in line]


def dear_stops(spec: Spec) -> None:
    for continuous in lines_with(spec, "continuous", "annealing"):
        continuous["stop_cost"] = 20000


def short_lived_rolls(spec: Spec) -> None:
    for rolls in lines_with(spec, "rolls"):
        rolls.update(max_t=250, rolled_t=round(rolls.get("rolled_t", 0) * 250 / rolls["max_t"]))


def replanning(**settings: object) -> Callable[[Spec], None]:
    return lambda spec: spec.update(planning={"replan": settings})


PRICES: dict[str, Callable[[Spec], None]] = {
    "`holding_cost: 15`": lambda spec: spec.update(holding_cost=15),
    "`stop_cost: 20000` on the furnaces": dear_stops,
    "rolls last 250 t": short_lived_rolls,
}
REPLANNING = {"`change_cost: 20`": replanning(change_cost=20), "`frozen: 8h`": replanning(frozen="8h")}
FREE_CHANGE = "no price on change"
WITHOUT_STEADINESS = (
    "import sys; from coilflow.platform import sequencing; from coilflow.cli.app import main; "
    "assert sequencing.STEADINESS; sequencing.STEADINESS = 0.0; main(sys.argv[1:])"
)


class Bench:
    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self.options, self.scratch, self.run = options, scratch, cache(self._run)
        self.works = self._sites("works-[0-9]*")
        self.with_bundled = [*self.works, *[bundled_folder("works-week")] * (not options.only)]

    def _sites(self, pattern: str) -> list[Path]:
        folder = self.options.shared / "scenarios"
        named = [folder / name for name in self.options.only.split(",") if name]
        return (named or sorted(folder.glob(pattern)))[: self.options.weeks]

    def _run(self, site: Path, how: str, variant: str) -> Run:
        """`how` is a dispatching rule, or a command of Coilflow with its options."""
        folder, tools = Path(tempfile.mkdtemp(dir=self.scratch)), self.options.shared / "tools"
        scenario, out, is_rule = folder / "scenario", folder / "out", how in (PATIENT, INDEX)
        shutil.copytree(site, scenario, copy_function=shutil.copyfile)
        scenario.chmod(0o755)
        if change := (PRICES | REPLANNING).get(variant):
            spec = yaml.safe_load((site / "scenario.yaml").read_text())
            change(spec)
            (scenario / "scenario.yaml").write_text(yaml.safe_dump(spec))
        program = ["-c", WITHOUT_STEADINESS] if variant == FREE_CHANGE else ["-m", "coilflow"]
        ours = [*program, *how.split(), scenario, "--out", out, "--no-report"]
        seconds, megabytes = timed([tools / "dispatch.py", scenario, out, how] if is_rule else ours)
        audit = audited(tools, scenario, out, partial=is_rule)
        kpis = {} if is_rule else json.loads((out / "kpis.json").read_text())
        for fault in [*audit["faults"][:3], *unequal_terms(audit, kpis)]:
            print(f"FAULT in {site.name}, {how}, {variant or 'as given'}: {fault}", flush=True)
        return Run(audit, kpis, seconds, megabytes)

    def runs(self, jobs: Iterable[tuple[Path, str, str]]) -> list[Run]:
        with ThreadPoolExecutor(self.options.workers) as pool:
            return list(pool.map(lambda job: self.run(*job), jobs))

    def pairs(self, sites: Sequence[Path], rule: str, variant: str = "") -> tuple[list[Run], list[Run]]:
        runs = self.runs((site, how, variant) for how in (DEFAULT, rule) for site in sites)
        return runs[: len(sites)], runs[len(sites) :]

    def cost(self) -> None:
        ours, theirs = self.pairs(self.with_bundled, PATIENT)
        print_comparison_header("Default / `patient`", "Churn", "Audit")
        for site, own, other in zip(self.with_bundled, ours, theirs, strict=True):
            clean = not own.audit["faults"] and not unequal_terms(own.audit, own.kpis)
            print_comparison(site.name, [own], [other], churn([own]), "clean" if clean else "**faults**")
        print_comparison("mean without `works-week`", *self.pairs(self.works, PATIENT), "", "")
        print_header("Default / `patient`", *(site.name for site in self.with_bundled))
        for term in terms_of(ours[0].audit):
            print_row(f"`{term}`", *(both([a], [b], term) for a, b in zip(ours, theirs, strict=True)))

    def prices(self) -> None:
        print_comparison_header(f"Default / `patient`, mean of {len(self.works)}")
        for variant in PRICES:
            print_comparison(variant, *self.pairs(self.works, PATIENT, variant))

    def month(self) -> None:
        days = self.options.days
        site = write_scenario(works_week(days=days), self.scratch / "month")
        print_comparison_header("Default / `patient`")
        print_comparison(f"`works-week` with {days} days of orders", *self.pairs([site], PATIENT))

    def churn(self) -> None:
        variants = [FREE_CHANGE, "", *REPLANNING]
        self.runs((site, DEFAULT, variant) for variant in variants for site in self.works)
        print_header(f"Mean of {len(self.works)}", "Plan churn", "Cost", "Above the first row")
        by_variant = {each: [self.run(site, DEFAULT, each) for site in self.works] for each in variants}
        free = mean(by_variant[FREE_CHANGE], "cost")
        for variant, runs in by_variant.items():
            cost = mean(runs, "cost")
            print_row(variant or "default", churn(runs), f"{cost:,.0f}", f"{cost / free - 1:+.1%}")

    def speed(self) -> None:
        site, ways = self.works[0], {"`patient`": PATIENT, "default": DEFAULT}
        # In turns, so that a slow minute of the machine hits both alike.
        rounds = [[self._run(site, how, "") for how in ways.values()] for _ in range(self.options.rounds)]
        print_header(f"{site.name}, whole commands", "Seconds", "Ratio", "Least and most", "Peak MB")
        for name, runs in zip(ways, zip(*rounds, strict=True), strict=True):
            ratios = [run.seconds / turn[0].seconds for run, turn in zip(runs, rounds, strict=True)]
            figures = f"{median(run.seconds for run in runs):.1f}", f"{median(ratios):.2f}"
            spread = f"{min(ratios):.2f} to {max(ratios):.2f}"
            print_row(name, *figures, spread, f"{max(run.megabytes for run in runs):.0f}")

    def scale(self) -> None:
        """The machine's speed wanders, so the small run is repeated for as long as the large one lasts."""
        size = self.options.size
        # A week has work in progress too, so ten times its coils are 83 days of orders.
        pairs = [
            {
                "`works-week`": works_week(days=max(1, round(7 * size))),
                "ten times as long": works_week(days=round(83 * size)),
            },
            {
                "`tinplate-week`": tinplate_works(scale=size),
                "ten times as crowded": tinplate_works(scale=10 * size),
            },
        ]
        print_header(
            "Generated works", "Coils", "Left over", "On time", "Cost", "Runs", "Seconds", "Ratio", "Peak MB"
        )
        for number, pair in enumerate(pairs):
            folders = [
                write_scenario(files, self.scratch / f"size-{number}-{n}")
                for n, files in enumerate(pair.values())
            ]
            small, large = (
                ["-m", "coilflow", "run", each, "--out", each / "out", "--no-report"] for each in folders
            )
            with ThreadPoolExecutor(1) as other_core:
                running, repeats = other_core.submit(timed, large), [timed(small)]
                while not running.done():
                    repeats.append(timed(small))
            base = fmean(seconds for seconds, _ in repeats[:-1] or repeats)  # the last one ended alone
            measured = (len(repeats), base, repeats[0][1]), (1, *running.result())
            for name, folder, (runs, seconds, megabytes) in zip(pair, folders, measured, strict=True):
                kpis = json.loads((folder / "out/kpis.json").read_text())
                coils = (
                    f"{kpis['coils_finished']:,}",
                    kpis["coils_unfinished"],
                    f"{kpis['on_time_share']:.1%}",
                )
                times = runs, f"{seconds:.0f}", f"{seconds / base:.1f}"
                print_row(name, *coils, f"{kpis['cost']:,.0f}", *times, f"{megabytes:.0f}")

    def weeks(self) -> None:
        sites = self._sites("week-*")
        ours, theirs = self.pairs(sites, INDEX)
        print_comparison_header("Default / `index`", "Churn")
        for site, own, other in zip(sites, ours, theirs, strict=True):
            print_comparison(site.name, [own], [other], churn([own]))
        print_comparison("mean", ours, theirs, churn(ours))

    def foresight(self) -> None:
        seconds, runs = self.options.foresight, self.runs((site, DEFAULT, "") for site in self.with_bundled)
        print_header("Cost", "Run", f"Plan with foresight, {seconds:g} s", "Run over plan")
        for site, run in zip(self.with_bundled, runs, strict=True):
            plan = self.run(site, f"plan mid --objective cost --foresight --time-limit {seconds}", "")
            print_row(site.name, f"{run.cost:,.0f}", f"{plan.cost:,.0f}", f"{run.cost / plan.cost:.2f}")


def terms_of(audit: dict[str, Any]) -> list[str]:
    return [key for key in audit if key.endswith("_cost")]


def unequal_terms(audit: dict[str, Any], kpis: dict[str, Any]) -> list[str]:
    """The audit reads times to the second, which moves a term by a little."""
    return [
        f"{term} is {kpis.get(term, 0)} in kpis.json and {audit[term]} in the audit"
        for term in (terms_of(audit) if kpis else ())
        if abs(kpis.get(term, 0) - audit[term]) > 1 + 5e-4 * audit[term]
    ]


def mean(runs: Sequence[Run], figure: str) -> float:
    return fmean(run.audit[figure] for run in runs)


def both(ours: Sequence[Run], theirs: Sequence[Run], figure: str) -> str:
    return f"{mean(ours, figure):,.0f} / {mean(theirs, figure):,.0f}"


def churn(runs: Sequence[Run]) -> str:
    return f"{fmean(run.kpis['plan_churn'] or 0 for run in runs):.0%}"


def print_comparison_header(title: str, *more: str) -> None:
    print_header(title, "Cost", "Ratio", "Flow time, h", "Stops", "Roll changes", *more)


def print_comparison(name: str, ours: Sequence[Run], theirs: Sequence[Run], *more: str) -> None:
    ratio = mean(ours, "cost") / mean(theirs, "cost")
    others = (both(ours, theirs, figure) for figure in ("flow_time_h", "stops", "roll_changes"))
    print_row(name, both(ours, theirs, "cost"), f"{ratio:.3f}", *others, *more)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("shared", type=Path)
    parser.add_argument("--weeks", type=int, help="use only the first so many")
    parser.add_argument("--only", default="", metavar="NAME,NAME", help="these of SHARED/scenarios")
    parser.add_argument("--workers", type=int, default=2, help="for the parts that time nothing")
    parser.add_argument("--rounds", type=int, default=3, help="of `speed`")
    parser.add_argument("--days", type=int, default=28, help="of `month`")
    parser.add_argument("--size", type=float, default=1.0, help="of the weeks that `scale` starts from")
    parser.add_argument("--foresight", type=float, default=600.0, metavar="SECONDS", help="for each plan")
    options = parse_with_parts(parser, PARTS)
    # Compiles the source, as pip does for an installed package, and the search.
    compileall.compile_dir(Path(coilflow.__file__).parent, quiet=1)
    with tempfile.TemporaryDirectory() as scratch:
        timed(["-m", "coilflow", "run", "coating-outage", "--out", Path(scratch, "first"), "--no-report"])
        bench = Bench(options, Path(scratch))
        for part in options.parts:
            getattr(bench, part)()


if __name__ == "__main__":
    main()
