"""A real `coilflow open` in a process of its own, and a planner's hands for its pages."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from typing import NamedTuple

from xlsxwriter import Workbook

MARKUP = "Z</script><img src=x>`${1}`"
"""An order's name. A page that took it for markup would log an error."""


class Running(NamedTuple):
    address: str  # with the key
    process: subprocess.Popen

    @property
    def root(self):
        return self.address.partition("/?")[0]


@contextmanager
def workbench(folder, *arguments):
    """Fails if the server printed a traceback."""
    command = [sys.executable, "-m", "coilflow", "open", *map(str, arguments), "--no-browser"]
    with (folder / "stderr.txt").open("w+") as errors:
        # NiceGUI behaves differently where it finds pytest's variables.
        process = subprocess.Popen(
            command, cwd=folder, env=_without_pytest(), stdout=subprocess.PIPE, stderr=errors, text=True
        )
        try:
            first = process.stdout.readline()
            assert first.startswith("Workbench: "), (folder / "stderr.txt").read_text()
            yield Running(first.split()[1], process)
        finally:
            process.send_signal(signal.SIGTERM)
            process.communicate(timeout=60)
    assert "Traceback" not in (folder / "stderr.txt").read_text()


def _without_pytest():
    return {name: value for name, value in os.environ.items() if not name.startswith("PYTEST")}


def german_export(path, first=1, count=24, flawed=True):
    """An invented order list as a German system might export it: a title, kilograms, commas and a total."""
    header = [
        "Bund-Nr.",
        "Auftrag",
        "Einsatz [kg]",
        "Breite",
        "Dicke",
        "Arbeitsplan",
        "Liefertermin",
        "Kunde",
    ]
    with Workbook(path) as book:
        sheet = book.add_worksheet("Auftragsbestand")
        sheet.write(0, 0, "Auftragsbestand Kaltwalzwerk, Stand 23.03.2026")
        sheet.write_row(2, 0, header)
        total = 0
        for row, number in enumerate(range(first, first + count), 3):
            order = (number - 1) // 3
            weight, total = 15_000 + 370 * (number % 11), total + 15_000 + 370 * (number % 11)
            due = f"{25 + order % 3}.03.2026 {6 + 2 * (order % 5):02}:00"
            cells = [
                f"B{number:04}",
                MARKUP if order == 3 else f"A-{4710 + order}",
                weight,
                1250 - 45 * (order * 3 % 8),
            ]
            cells += [f"0,{21 + order % 4}", "KW[12];GL1;BS[12]", due, "Müller & <b>Söhne</b>"]
            if flawed and row == 7:
                cells[2] = "offen"
            sheet.write_row(row, 0, cells)
        sheet.write_row(count + 3, 0, ["Summe", "", total])
    return path


def bar_position(page, coil, line, chart=0, share=0.5):
    """Where a coil's bar is on the screen."""
    return page.evaluate(
        """([coil, line, index, share]) => {
            const { chart } = document.querySelectorAll(".gantt")[index].view;
            const box = chart.canvas.getBoundingClientRect();
            const own = chart.work.filter(each => each.row.name === line);
            const bar = own.find(each => each.members.some(member => member.coil.name === coil));
            const x = chart.painter.x(bar.start + share * (bar.end - bar.start));
            return [box.left + x, box.top + bar.row.top + bar.row.height / 2 - chart.view.scroll];
        }""",
        [coil, line, chart, share],
    )


def sequence_shown(page, line):
    script = "line => document.querySelector('.gantt').view.lines.get(line).map(each => each.coil.name)"
    return page.evaluate(script, line)


def chart_is_drawn(page, chart=0):
    page.wait_for_function("index => document.querySelectorAll('.gantt')[index]?.view?.chart", arg=chart)


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=4)
    page.mouse.up()


def planned(project):
    """As the button does, without a browser."""
    project.start_planning(0.02)
    while project.busy:
        time.sleep(0.005)
    assert not project.job.failure
    return project.plan
