"""How the time to load a scenario grows: ten times the coils may take twelve times as long.

Usage: python benchmarks/reading.py [--coils N] [--repeats N]
The coils are synthetic: those of `tinplate-week`, repeated with names, weights and dates of their own.
"""

import argparse
import csv
import gc
import random
import tempfile
import time
from datetime import datetime, timedelta
from itertools import count, cycle, islice
from pathlib import Path

import xlsxwriter

from coilflow.api.load import load, scenario_file

TARGET = 12


def coil_rows(template: Path, coils: int) -> list[list[str | float]]:
    with template.open(encoding="utf-8", newline="") as file:
        originals = list(csv.DictReader(file))
    chance, rows = random.Random(1), [list(originals[0])]
    for number, original in zip(count(), islice(cycle(originals), coils)):
        copy, row = number // len(originals), dict(original)
        if copy:
            row |= {"coil": f"{row['coil']}.{copy}", "order": f"{row['order']}.{copy}"}
        if row["due"]:
            due = datetime.fromisoformat(row["due"]) + timedelta(minutes=7 * copy)
            row["due"] = due.isoformat(timespec="minutes")
        row["weight_t"] = round(float(row["weight_t"]) * chance.uniform(0.9, 1), 2)
        rows.append(list(row.values()))
    return rows


def write_table(rows: list[list[str | float]], path: Path) -> None:
    if path.suffix == ".xlsx":
        with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        return
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)


def write_scenario(folder: Path, coils: int, suffix: str) -> Path:
    template = scenario_file("tinplate-week")
    folder.mkdir()
    for file in template.parent.glob("*.csv"):
        (folder / file.name).write_bytes(file.read_bytes())
    write_table(coil_rows(template.with_name("coils.csv"), coils), folder / f"large{suffix}")
    text = template.read_text("utf-8").replace("coils: coils.csv", f"coils: large{suffix}")
    (folder / "scenario.yaml").write_text(text, "utf-8")
    return folder


def cpu_seconds(folder: Path, coils: int) -> float:
    gc.collect()
    began = time.process_time()
    scenario = load(folder)
    seconds = time.process_time() - began
    assert len(scenario.coils) == coils
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--coils", type=int, default=20_000, help="the smaller size, at least 2,500")
    parser.add_argument("--repeats", type=int, default=3, help="the fastest counts")
    options = parser.parse_args()
    sizes = (options.coils, 10 * options.coils)
    load("tinplate-week")  # so that no size pays for the imports
    print(f"| Table | {sizes[0]:,} coils (CPU s) | {sizes[1]:,} coils (CPU s) | Ratio | At most {TARGET} |")
    print("|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for suffix in (".csv", ".xlsx"):
            folders = {
                size: write_scenario(Path(scratch) / f"{size}{suffix}", size, suffix) for size in sizes
            }
            runs = [[cpu_seconds(folders[size], size) for size in sizes] for _ in range(options.repeats)]
            small, large = map(min, zip(*runs, strict=True))
            met = "yes" if large <= TARGET * small else "no"
            print(f"| {suffix} | {small:.2f} | {large:.2f} | {large / small:.1f} | {met} |", flush=True)


if __name__ == "__main__":
    main()
