"""A fortnight of a real temper line: Coilflow's schedule beside the order in which the plant ran its coils.

Usage: python benchmarks/temper_line.py DATA/temper-line-log [--from 2024-04-08] [--days 14] [--out DIR]
The coils and stops are the plant's. The rate, the dates and every price are assumed here.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from coilflow.model.costs import TERMS

DAY = pd.Timedelta(days=1)
ASSUMED = yaml.safe_load("""
lateness_cost: 0.5
holding_cost: 0.6
rules:
  temper:
    steps:
    - {attribute: width_mm, up: 0.4, down: 0.1}
    - {attribute: thickness_mm, percent: true, up: 0.5, down: 0.5}
    - {attribute: grade, change: 10}
stages:
- name: temper_rolling
  lines:
  - name: TL
    tonnes_per_hour: 85
    rules: temper
    rolls: {max_t: 2500, time: 45min, cost: 400}
""")
FIGURES = (
    "cost",
    *(term.name for term in TERMS),
    "flow_time_h",
    "coils_late",
    "roll_changes",
    "coils_finished",
)


def coils_run(data: Path, start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
    """In the plant's order. A coil weighs as much as its pieces, and ends with the last of them."""
    pieces = pd.read_csv(data / "pieces.csv", parse_dates=["finished"], dtype={"coil": str})
    pieces = pieces[pieces.finished.between(start, end, inclusive="left") & (pieces.weight_t > 0)]
    first = dict.fromkeys(("width_mm", "thickness_mm", "grade"), "first")
    coils = pieces.groupby("coil").agg({"weight_t": "sum", **first, "finished": "max"})
    return coils.sort_values("finished").round({"weight_t": 2}).reset_index()


def stops(data: Path, start: pd.Timestamp, end: pd.Timestamp) -> list[dict[str, str]]:
    """Without the plant's roll changes, as each schedule makes its own."""
    log = pd.read_csv(data / "downtime.csv", parse_dates=["start"])
    log = log[
        log.start.between(start, end, inclusive="left") & (log.tag != "roll change") & (log.minutes > 0)
    ]
    return [
        {
            "at": stop.start.isoformat(),
            "type": "maintenance" if stop.category == "Planned downtime" else "breakdown",
            "line": "TL",
            "duration": f"{stop.minutes}min",
        }
        for stop in log.itertuples()
    ]


def coilflow(*arguments: object) -> dict[str, Any]:
    command = [sys.executable, "-m", "coilflow", *map(str, arguments), "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stdout + done.stderr)
    return json.loads(done.stdout)


def compare(data: Path, start: pd.Timestamp, days: int, ahead: int, out: Path) -> dict[str, dict[str, Any]]:
    """A coil is released `ahead` days before the day on which the plant ran it, and due as that day ends."""
    out.mkdir(parents=True)
    coils, events = coils_run(data, start, start + days * DAY), stops(data, start, start + days * DAY)
    day = coils.finished.dt.floor("D")
    table = coils.drop(columns="finished").assign(
        release=(day - ahead * DAY).clip(lower=start), due=day + DAY
    )
    table.sort_values("coil").to_csv(
        out / "coils.csv", index=False
    )  # so that the rows hide the plant's order
    coils[["coil"]].assign(line="TL").to_csv(out / "plant.csv", index=False)

    coilflow("new", out / "scenario", "--from", out / "coils.csv")
    file = out / "scenario" / "scenario.yaml"
    known = {"name": "temper line", "start": start.isoformat(), "horizon": f"{days + 7}d", "events": events}
    file.write_text(yaml.safe_dump(yaml.safe_load(file.read_text()) | known | ASSUMED, sort_keys=False))
    coilflow("run", file, "--out", out / "run")
    print(f"\n{len(coils):,} coils, {coils.weight_t.sum():,.0f} t, {len(events)} stops, {ahead} d ahead")
    return {
        "The plant's order": coilflow("check", file, out / "plant.csv", "--out", out / "plant"),
        "Coilflow": coilflow("check", file, out / "run"),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--from", dest="start", type=pd.Timestamp, default="2024-04-08")
    parser.add_argument("--days", type=int, default=14)
    parser.add_argument("--ahead", type=int, nargs="+", default=[0, 1], help="days of stock to choose from")
    parser.add_argument("--out", type=Path, help="keep the scenarios and results in this new folder")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for ahead in given.ahead:
            sides = compare(
                given.data, given.start, given.days, ahead, (given.out or Path(scratch)) / f"ahead-{ahead}"
            )
            print("| |", " | ".join(sides), "|\n|---|--:|--:|")
            for key in (key for key in FIGURES if any(side.get(key) for side in sides.values())):
                digits = int(key.endswith("_h"))
                print(f"| `{key}` |", " | ".join(f"{side[key]:,.{digits}f}" for side in sides.values()), "|")


if __name__ == "__main__":
    main()
