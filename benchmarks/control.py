"""The cyclic and fed-batch planners and their joins to the steel works, each figure beside its target.

Usage: python benchmarks/control.py [PART ...]
Parts: cyclic, twelve, open-loop, closed-loop, tuning, furnace, energy. All but tuning run unless named.
"""

import argparse
import shutil
import tempfile
from dataclasses import replace
from itertools import product
from pathlib import Path
from random import Random
from statistics import fmean
from time import process_time

import yaml
from process import run, show

import coilflow
from coilflow.api.studies.energy_weight import energy_weight
from coilflow.formats.cases.case import BUNDLED, open_case
from coilflow.formats.cases.cyclic import Product, read_cyclic
from coilflow.model.scenario import Scenario
from coilflow.planners.process.cyclic import surrogates
from coilflow.planners.process.cyclic.planner import Planner
from coilflow.planners.process.cyclic.transitions import identified
from coilflow.process import fed_batch
from coilflow.scenarios.annealing_line import annealing_line
from coilflow.scenarios.files import write_scenario
from coilflow.studies.intervals import mean_interval

PAPER_PENALTY = 4.122e-4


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


def twelve() -> None:
    """The bundled tank with twelve products, whose demand takes 8 h each."""
    tank, chance = read_cyclic(open_case("four-product-cstr", "cyclic")), Random(1)
    products = {
        f"P{n}": Product(target={"concentration": x}, demand=80_000 * x**3, price=chance.uniform(12, 30))
        for n, x in enumerate(0.2 + 0.3 * step / 11 for step in range(12))
    }
    tank, began = replace(tank, case=tank.case.model_copy(update={"products": products})), process_time()
    planner, fitted = (
        Planner(tank, surrogates.closed_loop(identified(tank.case, tank.rates), robust=False)),
        process_time(),
    )
    sequence = " ".join(slot.product for slot in planner.plan().slots)
    row = [sequence, f"{fitted - began:.0f}", f"{process_time() - fitted:.1f}", "under 60"]
    show(["Twelve products", "Surrogates, processor seconds", "Schedule", "Target"], [row])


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
    with tempfile.TemporaryDirectory() as folder:
        file = Path(shutil.copytree(BUNDLED / "williams-otto", folder, dirs_exist_ok=True)) / "case.yaml"
        case = yaml.safe_load(file.read_text("utf-8")) | {"scenarios": 3, "moves": 8, "intervals": 5}
        case["utilities"]["coolant_m3"]["candidates"] = [2.5e-5, 1e-4, PAPER_PENALTY]
        file.write_text(yaml.safe_dump(case, sort_keys=False), "utf-8")
        found = fed_batch(folder, tune_on=["severe"], workers=0).kpis["tuning"]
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


def judged(true: Scenario, planned_with: Scenario) -> tuple[float, float]:
    """The cost and the set-up hours of a run's sequence, when the line keeps it under the true times."""
    (line,), coils = true.site.lines.values(), {coil.name: coil for coil in true.coils}
    sequence = coilflow.run(planned_with).schedule.sort_values("start")["coil"]
    assert len(sequence) == len(coils)
    cost = setups = now = 0.0
    last = None
    for coil in map(coils.__getitem__, sequence):
        change = line.transition(last, coil)
        now, setups, last = now + change.hours + line.duration(coil), setups + change.hours, coil
        cost += change.cost + max(0.0, now - coil.due) * true.lateness_rate(coil)
    return cost, setups


def furnace() -> None:
    rows, savings = [], []
    for seed in range(1, 9):
        with tempfile.TemporaryDirectory() as folder:
            true = coilflow.load(write_scenario(annealing_line(seed=seed), folder))
        (rough, rough_h), (exact, exact_h) = judged(true, averaged(true)), judged(true, true)
        savings.append(1 - exact / rough)
        rows.append(
            [
                str(seed),
                f"{rough:,.0f}",
                f"{exact:,.0f}",
                f"{savings[-1]:.1%}",
                f"{rough_h:.1f}, {exact_h:.1f}",
            ]
        )
    show(["Order book", "Planned with the average", "With the true times", "Saved", "Set-up hours"], rows)
    print("Saved in the mean: {:.1%} (95% interval: {:.1%} to {:.1%}).\n".format(*mean_interval(savings)))


def energy() -> None:
    found = energy_weight(Path(__file__).parents[1] / "examples/lab/night-tariff").summary
    rows = [
        [each["measure"], *(f"{each[key]:,.1f}" for key in ("before", "change", "low", "high"))]
        for each in found["tests"]
        if not each["variant"]
    ]
    show([f"Weight {found['weight']:g}, on unseen seeds", "At the weight 0", "Change", "From", "To"], rows)


PARTS = {
    part.__name__.replace("_", "-"): part
    for part in (cyclic, twelve, open_loop, closed_loop, tuning, furnace, energy)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART")
    chosen = parser.parse_args().parts or [name for name in PARTS if name != "tuning"]
    if unknown := set(chosen) - set(PARTS):
        parser.error(f"unknown parts: {', '.join(sorted(unknown))}")
    for name in chosen:
        PARTS[name]()
