"""How quickly a week's result is written, opened and zoomed. Needs Playwright, and Chromium on PATH.

Usage: python benchmarks/report.py [SCENARIO]
The peer draws the same operations as a Plotly bar chart.
"""

import os
import shutil
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import plotly.graph_objects as go
from playwright.sync_api import Browser, sync_playwright

from coilflow.api.result import Result
from coilflow.api.run import run
from coilflow.model.outcome import Outcome

FLAGS = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
PAINTED = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
OUR_ZOOM = "to => gantts[0].show(0, to)"
PEER_ZOOM = "async to => { await Plotly.relayout('peer', {'xaxis.range': [0, to]}); }"


def seconds_to_save(outcome: Outcome, folder: Path, report: bool, workbook: bool) -> float:
    began = time.process_time()
    Result(outcome).save(folder, report=report, workbook=workbook)
    return time.process_time() - began


def write_peer(outcome: Outcome, path: Path) -> None:
    coils, lines, starts, ends, _ = zip(*outcome.operations, strict=True)
    lengths = [end - start for start, end in zip(starts, ends, strict=True)]
    bars = go.Bar(base=starts, x=lengths, y=lines, hovertext=coils, orientation="h")
    go.Figure(bars).write_html(path, div_id="peer")


def seconds_to_open_and_zoom(browser: Browser, path: Path, zoom: str) -> tuple[float, float]:
    page = browser.new_page(viewport={"width": 1366, "height": 900})
    began = time.perf_counter()
    page.goto(path.as_uri(), timeout=0)
    page.evaluate(PAINTED)
    opening = time.perf_counter() - began
    page.wait_for_selector("body:not([aria-busy=true])", timeout=0)
    zooms = []
    for hours in (24, 168) * 3:
        began = time.perf_counter()
        page.evaluate(zoom, hours)
        page.evaluate(PAINTED)
        zooms.append(time.perf_counter() - began)
    page.close()
    return opening, median(zooms)


def main(scenario: str = "tinplate-week") -> None:
    outcome = run(scenario, policy="nearest", levels="short").outcome
    print(f"| {len(outcome.operations):,} operations | Seconds | Plotly bars | Ratio |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder = Path(name)
        for what, report, workbook in (("", 0, 0), (", workbook", 0, 1), (", report", 1, 0)):
            seconds = seconds_to_save(outcome, folder, bool(report), bool(workbook))
            print(f"| Write tables{what} (CPU) | {seconds:.2f} | | |")
        write_peer(outcome, folder / "peer.html")
        program = os.environ.get("COILFLOW_CHROMIUM") or shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=program, args=FLAGS)
        ours = seconds_to_open_and_zoom(browser, folder / "report.html", OUR_ZOOM)
        peer = seconds_to_open_and_zoom(browser, folder / "peer.html", PEER_ZOOM)
        for what, mine, theirs in zip(("Open the report", "Zoom the schedule"), ours, peer, strict=True):
            print(f"| {what} | {mine:.2f} | {theirs:.2f} | {mine / theirs:.2f} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
