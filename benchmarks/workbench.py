"""How soon an edit is priced: python benchmarks/workbench.py SCENARIO [--edits N] [--work W] [--page]

It plans the scenario, and makes random edits: moves of a coil, an order or a campaign by up to a day, and
roll changes. Each is timed until the plan is retimed, priced, checked for hard rules and saved. `--page`
also moves coils by keyboard in Chromium, against a real `coilflow open`, and times each from the key to the
painted figures and to the painted chart. It needs the extras `workbench` and `dev`, and a Chromium.
"""

import argparse
import statistics
import sys
import time
from contextlib import suppress
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import coilflow

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.browser import chromium, opened
from support.edits import random_edit
from support.workbench import chart_is_drawn, workbench

# Milliseconds from the next arrow key to the frame that shows the figures, and to the one with the chart.
WATCH = """() => {
    const view = document.querySelector(".gantt").view, panel = document.querySelector(".impact");
    const painted = () => new Promise(done =>
        requestAnimationFrame(() => setTimeout(() => done(performance.now()))));
    const key = new Promise(done =>
        addEventListener("keydown", event => event.key.startsWith("Arrow") && done(event.timeStamp), true));
    const figures = new Promise(done => new MutationObserver(done).observe(panel, { childList: true }));
    const chart = new Promise(done => view.show = data => { delete view.show; view.show(data); done(); });
    window.timed = Promise.all([key, figures.then(painted), chart.then(painted)])
        .then(([pressed, ...ends]) => ends.map(end => end - pressed));
}"""


def report(title, milliseconds):
    ranked = sorted(milliseconds)
    tail = ranked[int(0.95 * (len(ranked) - 1))]
    print(
        f"{title}: median {statistics.median(ranked):.0f} ms, 95th percentile {tail:.0f}, "
        f"most {ranked[-1]:.0f} (n = {len(ranked)})"
    )


def in_python(editor, edits, folder):
    chance, times = Random(0), []
    editor.on_change = lambda: editor.save(folder / "autosave.json", overwrite=True)
    while len(times) < edits:
        with suppress(coilflow.InputError):
            began = time.perf_counter()
            step = random_edit(editor, chance, reach=24)
            shown = (step.terms, step.turned_late, step.after.breaches)
            if step.title.startswith(("Moved", "Inserted", "Took")) and shown:
                times.append(1000 * (time.perf_counter() - began))
    report("An edit in Python", times)


def in_the_page(editor, edits, folder):
    chance, times = Random(0), []
    lines = [name for name, own in editor.plan.lines.items() if len(own) > 20]
    with (
        workbench(folder, editor.save(folder / "plan.json")) as running,
        chromium() as browser,
        opened(browser, running.address, 1920, 1080) as page,
    ):
        page.set_default_timeout(120_000)
        chart_is_drawn(page)
        for _ in range(edits + 1):
            line = chance.choice(lines)
            coil = chance.choice(editor.plan.lines[line][10:-10]).coil
            page.evaluate(
                "given => document.querySelector('.gantt').view.emit('pick', given)",
                {"coil": coil, "line": line, "reveal": True},
            )
            page.get_by_text(f"Selected: {coil}").wait_for()
            page.focus("canvas.bars")
            page.wait_for_timeout(300)
            page.evaluate(WATCH)
            page.keyboard.press(chance.choice(["Shift+ArrowLeft", "Shift+ArrowRight"]))
            times.append(page.evaluate("window.timed"))
    print(f"The first edit after opening: {times[0][0]:.0f} ms")
    report("From the key to the figures", [each[0] for each in times[1:]])
    report("From the key to the chart", [each[1] for each in times[1:]])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", help="or a saved plan, which is not planned again")
    parser.add_argument("--edits", type=int, default=60)
    parser.add_argument("--work", type=float, default=0.3, help="of the search for the first plan")
    parser.add_argument("--page", action="store_true")
    options = parser.parse_args()
    saved = options.scenario.endswith(".json")
    editor = coilflow.PlanEditor.open(options.scenario) if saved else coilflow.PlanEditor(options.scenario)
    plan = editor.plan if saved else editor.replan(work=options.work).after
    print(f"{len(plan.operations):,} operations, cost {plan.cost.total:,.0f}")
    began = time.perf_counter()
    dates = editor.promise(next(iter(plan.orders)), 200)
    print(f"A promise of 200 t: {time.perf_counter() - began:.1f} s, {len(dates)} dates")
    with TemporaryDirectory() as scratch:
        if options.page:
            in_the_page(editor, options.edits, Path(scratch))
        in_python(editor, options.edits, Path(scratch))


if __name__ == "__main__":
    main()
