"""Sold-out fortnights, beside a rule with workload control and the bound on the margin.

    python benchmarks/sold_out.py SHARED [PART ...]

SHARED holds `scenarios/sold-out-*` and `tools/`. Every schedule is audited. `speed` wants a quiet machine.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from common import audited, parse_with_parts, print_header, print_row, timed

from coilflow.scenarios.catalogue import bundled_folder
from coilflow.scenarios.files import write_scenario
from coilflow.scenarios.sold_out import sold_out_fortnight

RULE = "controlled"
WAYS = {
    "Default": "run",
    "`--policy look-ahead`": "run --policy look-ahead",
    "`--levels long,short`": "run --levels long,short",
    "`--levels short`": "run --levels short",
    f"`{RULE}`": RULE,
}


class Run(NamedTuple):
    audit: dict[str, Any]
    kpis: dict[str, Any]
    seconds: float
    megabytes: float


class Bench:
    def __init__(self, shared: Path, scratch: Path) -> None:
        self.tools, self.scratch, self.run = shared / "tools", scratch, cache(self._run)
        self.sites = sorted((shared / "scenarios").glob("sold-out-*"))

    def _run(self, site: Path, how: str) -> Run:
        out = Path(tempfile.mkdtemp(dir=self.scratch)) / "out"
        ours = ["-m", "coilflow", *how.split(), site, "--out", out, "--no-report"]
        seconds, megabytes = timed([self.tools / "dispatch.py", site, out, RULE] if how == RULE else ours)
        audit = audited(self.tools, site, out)
        if how == RULE:
            checked = [
                sys.executable,
                "-m",
                "coilflow",
                "check",
                site,
                out / "schedule.csv",
                "--out",
                out / "k",
            ]
            subprocess.run(checked, capture_output=True, check=False)
        kpis = json.loads((out / ("k/kpis.json" if how == RULE else "kpis.json")).read_text())
        if audit["faults"] or abs(audit["contribution"] - kpis["contribution"]) > 1:
            print(f"FAULT in {site.name}, {how}: {audit['faults'][:3]}, {kpis['contribution']}", flush=True)
        return Run(audit, kpis, seconds, megabytes)

    def _table(self, site: Path, ways: dict[str, str]) -> None:
        command = [sys.executable, "-B", self.tools / "bound.py", site]
        bound = float(subprocess.run(command, capture_output=True, text=True, check=True).stdout)
        with ThreadPoolExecutor(2) as pool:
            runs = list(pool.map(lambda how: self.run(site, how), ways.values()))
        header = ("Contribution", "Of the bound", "Against the first", "Shipped, t", "Dated orders on time")
        print_header(f"{site.name}, bound {bound:,.0f}", *header, "Flow time, h", "In progress at the end, t")
        for name, (audit, kpis, *_) in zip(ways, runs, strict=True):
            earned = audit["contribution"]
            shares = f"{earned / bound:.3f}", f"{earned / runs[0].audit['contribution'] - 1:+.1%}"
            output = f"{audit['shipped_t']:,.0f}", f"{kpis['otif_share']:.1%}", f"{audit['flow_time_h']:.0f}"
            print_row(name, f"{earned:,.0f}", *shares, *output, f"{kpis['wip_end_t']:,.0f}")

    def levels(self) -> None:
        for site in self.sites:
            self._table(site, WAYS)

    def demo(self) -> None:
        self._table(bundled_folder("sold-out-fortnight"), {"Default": "run", f"`{RULE}`": RULE})

    def speed(self) -> None:
        deep = write_scenario(sold_out_fortnight(backlog=10), self.scratch / "deep")
        pairs = {
            f"{self.sites[0].name}, against `{RULE}`": ((self.sites[0], "run"), (self.sites[0], RULE)),
            "A backlog ten times as deep": ((deep, "run"), (bundled_folder("sold-out-fortnight"), "run")),
        }
        print_header("Whole commands", "Seconds", "Its peer", "Ratio", "Peak MB")
        for name, jobs in pairs.items():
            own, peer = (self._run(*job) for job in jobs)
            seconds = f"{own.seconds:.1f}", f"{peer.seconds:.1f}", f"{own.seconds / peer.seconds:.2f}"
            print_row(name, *seconds, f"{own.megabytes:.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    options = parse_with_parts(parser, ("levels", "demo", "speed"))
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(options.shared, Path(scratch))
        for part in options.parts:
            getattr(bench, part)()


if __name__ == "__main__":
    main()
