"""The cyclic and fed-batch planners and their joins to the steel works, each figure beside its target.

Usage: python benchmarks/control.py [PART ...]
Parts: cyclic, twelve, open-loop, closed-loop, tuning, furnace, energy. All run unless some are named.
"""

import argparse
import os
import shutil
import tempfile
from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from pathlib import Path
from random import Random
from statistics import fmean

import yaml
from process import run, show

import coilflow
from coilflow.experiments.intervals import mean_interval
from coilflow.formats.cases.case import BUNDLED
from coilflow.model.scenario import Scenario
from coilflow.process import fed_batch
from coilflow.scenarios.annealing_line import annealing_line
from coilflow.scenarios.files import write_scenario

PAPER_PENALTY = 4.122e-4


def processor_seconds() -> float:
    """With those of the commands that have ended."""
    return sum(os.times()[:4])


def cyclic() -> None:
    cycle, seconds = run("cyclic", "four-product-cstr")
    rows = []
    for control, weather in product(("nominal", "robust"), ("calm", "disturbed")):
        each, sequence = cycle[control][weather], "".join(cycle[control]["sequence"])
        short = f"{sum(each['shortfalls'].values()):,.0f}"
        rows.append(
            [control, weather, sequence, f"{each['profit_per_h']:,.0f}", f"{each['off_spec_h']:.1f}", short]
        )
    show(["Control", "Cycle", "Sequence", "Profit per hour", "Hours off specification", "Short, kg"], rows)
    errors = [[e["model"], e["of"], f"{e['rms']:.2%}", f"{e['largest']:.2%}"] for e in cycle["model_errors"]]
    show(["Model", "Of", "Root mean square", "Largest"], errors)
    print(f"The calm nominal profit should lie between 1,890 and 2,242. It all took {seconds:.0f} s.\n")


def changed_case(name: str, folder: str, **keys: object) -> str:
    file = Path(shutil.copytree(BUNDLED / name, folder, dirs_exist_ok=True)) / "case.yaml"
    file.write_text(yaml.safe_dump(yaml.safe_load(file.read_text("utf-8")) | keys, sort_keys=False), "utf-8")
    return folder


def twelve() -> None:
    """The whole command on the bundled tank with twelve products, whose demand takes about 8 h each."""
    chance = Random(1)
    products = {
        f"P{n}": {"target": {"concentration": x}, "demand": 80_000 * x**3, "price": chance.uniform(12, 30)}
        for n, x in enumerate(0.2 + 0.3 * step / 11 for step in range(12))
    }
    with tempfile.TemporaryDirectory() as folder:
        case, began = changed_case("four-product-cstr", folder, products=products), processor_seconds()
        cycle, seconds = run("cyclic", case, "--out", f"{folder}/result")
    times = [f"{seconds:.0f}", f"{processor_seconds() - began:.0f}", "under 60"]
    header = ["Twelve products, nominal", "Profit per hour", "Seconds", "Processor seconds", "Target"]
    show(header, [[" ".join(cycle["nominal"]["sequence"]), f"{cycle['profit_per_h']:,.0f}", *times]])


def open_loop() -> None:
    rows = []
    for count, penalty, hours, reference in (
        (1, 0, None, "23,436; about 640"),
        (1, PAPER_PENALTY, None, "22,876; 29.2"),
        (7, 0, None, "23,433; about 670"),
        (7, PAPER_PENALTY, None, "22,871; 29.3"),
        (1, 0, 2, "17,221; runs away"),
        (7, 0, 2, "15,948; 335"),
    ):
        kpis = fed_batch(
            "williams-otto",
            plant={"U": 0.48},
            penalties={"coolant_m3": penalty},
            scenarios=count,
            max_hours=hours,
            open_loop=True,
        ).kpis
        income = sum(each["weight"] * each["income"] for each in kpis["scenarios"])
        figures = [f"{income:,.0f}", f"{kpis['coolant_m3']:.1f}", f"{kpis['max_temperature_k']:.1f}"]
        rows.append([str(count), f"{penalty:g}", f"{hours} h" if hours else "free", *figures, reference])
    show(["Scenarios", "Penalty", "Time", "Mean income", "Coolant, m³", "K at U = 0.48", "Reference"], rows)


def closed_loop() -> None:
    rows = []
    free, hasty = "--penalty coolant_m3=0", "--max-time 2h --plant U=0.48"
    for options in ("", free, f"{hasty} {free}", f"{hasty} --disturbance severe"):
        kpis, seconds = run("fed-batch", "williams-otto", *options.split())
        figures = [f"{kpis[key]:,.1f}" for key in ("income", "coolant_m3", "max_temperature_k", "batch_h")]
        rows.append([options, *figures, str(len(kpis["fallbacks"])), f"{seconds:.0f}", "under 120"])
    show(["Options", "Income", "Coolant, m³", "Highest K", "Hours", "Safe moves", "Seconds", "Target"], rows)


def tuning() -> None:
    """On a coarser controller than the bundled one, which runs 70 far longer batches."""
    coolant = {"coolant_m3": {"input": "coolant", "candidates": [2.5e-5, 1e-4, PAPER_PENALTY]}}
    with tempfile.TemporaryDirectory() as folder:
        case = changed_case("williams-otto", folder, scenarios=3, moves=8, intervals=5, utilities=coolant)
        found = fed_batch(case, tune_on=["severe"], workers=0).kpis["tuning"]
    rows = [
        [f"{each['penalties']['coolant_m3']:g}", f"{each['calm']['index']:.3g}", f"{each['index']:.3g}"]
        + [f"{each[w][key]:.1%}" for w in ("calm", "disturbed") for key in ("use", "loss")]
        + [f"{each['disturbed']['share_using_more']:.0%}", str(each["troubled_batches"])]
        for each in found["candidates"]
    ]
    header = ["Penalty", "Index, calm", "Index, all", "Calm: use", "Loss", "Disturbed: use", "Loss"]
    show([*header, "Using more", "Troubled"], rows)
    print(
        f"On calm plants: {found['chosen_on_calm']['penalties']}. On all: {found['chosen']['penalties']}.\n"
    )


def averaged(true: Scenario) -> Scenario:
    """Every change of temper takes the table's mean time, and costs its mean."""
    (stage,) = true.site.stages
    (line,), (step, *others) = stage.lines, stage.lines[0].rules.steps
    cost, hours = (fmean(pair[at] for pair in step.pairs.values()) for at in (0, 1))
    rules = replace(line.rules, steps=(replace(step, pairs={}, change=cost, hours=hours), *others))
    stage = replace(stage, lines=(replace(line, rules=rules),))
    return replace(true, site=replace(true.site, stages=(stage,)))


def by_run(scenario: Scenario) -> Iterable[str]:
    return coilflow.run(scenario).schedule.sort_values("start")["coil"]


def by_sequencer(scenario: Scenario) -> Iterable[str]:
    return map(str, coilflow.sequence(scenario=scenario, line="CA1", work=5).order)


def judged(true: Scenario, sequence: Iterable[str]) -> float:
    """The cost of a sequence, when the line keeps it under the true times."""
    (line,), coils = true.site.lines.values(), {coil.name: coil for coil in true.coils}
    cost, now, last = 0.0, 0.0, None
    for coil in map(coils.pop, sequence):
        change = line.transition(last, coil)
        now, last = now + change.hours + line.duration(coil), coil
        cost += change.cost + max(0.0, now - coil.due) * true.lateness_rate(coil)
    assert not coils
    return cost


def furnace() -> None:
    books, rows = [], []
    for seed in range(1, 9):
        with tempfile.TemporaryDirectory() as folder:
            books.append(coilflow.load(write_scenario(annealing_line(seed=seed), folder)))
    for name, planner in (("run", by_run), ("sequence", by_sequencer)):
        rough = [judged(true, planner(averaged(true))) for true in books]
        exact = [judged(true, planner(true)) for true in books]
        saved = mean_interval([1 - new / old for old, new in zip(rough, exact, strict=True)])
        rows.append([name, "the mean", *(f"{cost:,.0f}" for cost in rough), ""])
        rows.append(
            [
                name,
                "the table",
                *(f"{cost:,.0f}" for cost in exact),
                "{:.0%} ({:.0%} to {:.0%})".format(*saved),
            ]
        )
    show(["Command", "Planned with", *map(str, range(1, 9)), "Saved (95% interval)"], rows)


def energy() -> None:
    found = coilflow.energy_weight(Path(__file__).parents[1] / "examples/lab/night-tariff", workers=0).summary
    rows = [
        [each["measure"], *(f"{each[key]:,.1f}" for key in ("before", "change", "low", "high"))]
        for each in found["tests"]
        if not each["variant"]
    ]
    ranks = [[f"{r['weight']:g}", f"{r['index']:.3f}", f"{r['loss']:z.1%}"] for r in found["ranks"]]
    show(["Weight", "Index", "Cost added"], ranks)
    show([f"Weight {found['weight']:g}, on unseen seeds", "At the weight 0", "Change", "From", "To"], rows)


PARTS = {
    part.__name__.replace("_", "-"): part
    for part in (cyclic, twelve, open_loop, closed_loop, tuning, furnace, energy)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART")
    chosen = parser.parse_args().parts or list(PARTS)
    if unknown := set(chosen) - set(PARTS):
        parser.error(f"unknown parts: {', '.join(sorted(unknown))}")
    for name in chosen:
        began = processor_seconds()
        PARTS[name]()
        print(f"The part {name} took {processor_seconds() - began:.0f} processor seconds.\n", flush=True)
