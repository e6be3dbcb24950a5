"""A tiny scenario as files, for tests of the readers."""

import pytest
import xlsxwriter

from coilflow.api.load import load
from coilflow.model.findings import InputError

SCENARIO = """\
format: 1
name: tiny
start: 2026-03-24T06:00
timezone: Europe/Berlin
horizon: 10d
coils: coils.csv
rules:
  widths:
    dummy: {cost: 100, time: 30min}
    steps:
      - {attribute: width_mm, up: 1, down: 0.5, max_up: 100}
      - {attribute: coating_gsm, change: 10, time: 6min}
stages:
  - name: roll
    lines:
      - {name: R1, tonnes_per_hour: 10, rules: widths}
      - {name: R2, tonnes_per_hour: 10, limits: {width_mm: [600, 1100]}, feeds: [A1]}
  - name: anneal
    wait: 1h
    stock: {max_t: 100}
    lines:
      - {name: A1, tonnes_per_hour: 20}
      - {name: B1, batch: {max_coils: 2, max_t: 40, cycle: 10h, same: [coating_gsm]}}
"""
COILS = """\
coil,order,weight_t,width_mm,coating_gsm,route,due
007,010,12.5149,1064,2.8,R.;A1,2026-03-25T06:00
008,010,17.44,962,2.8,R.;.*,2026-04-03T18:30
Süd,020,20,1200,5.6,R1;B1,
"""


def write(folder, scenario=SCENARIO, coils=COILS, extra=""):
    (folder / "scenario.yaml").write_text(scenario + extra, "utf-8")
    (folder / "coils.csv").write_bytes(coils if isinstance(coils, bytes) else coils.encode())
    return folder


def write_workbook(path, sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "dd.mm.yyyy hh:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return path


def refusal_of(read, *arguments):
    with pytest.raises(InputError) as refused:
        read(*arguments)
    return str(refused.value)


def warnings_of(folder):
    return "\n".join(map(str, load(folder).warnings))
