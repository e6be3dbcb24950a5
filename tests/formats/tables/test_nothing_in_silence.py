"""Renaming or adding a column never changes a result without a word."""

from dataclasses import fields
from random import Random

import pytest

import coilflow
from coilflow.formats.downtime_logs import read_log
from coilflow.formats.schedules import read_schedule
from coilflow.formats.sequencing import read_jobs
from coilflow.formats.tables import TableSettings
from coilflow.model.findings import InputError

SCENARIO = """\
start: 2026-03-16T06:00
horizon: 9d
coils: coils.csv
events: events.csv
forecast: forecast.csv
targets: targets.csv
energy: {tariff: tariff.csv}
rules: {grades: {steps: [{attribute: grade, pairs: pairs.csv}]}}
stages:
- {name: roll, lines: [{name: R1, tonnes_per_hour: 10, rules: grades, energy: {kwh_per_t: 9}}]}
- {name: coat, lines: [{name: C1, tonnes_per_hour: 10}, {name: C2, tonnes_per_hour: 10}]}
"""
STOPS = """\
line,start,end,duration,reason,category
R1,2026-03-16 08:00,2026-03-16 09:00,60,jam,planned
C1,2026-03-17 08:00,2026-03-17 08:30,30,jam,unplanned
C1,2026-03-18 08:00,2026-03-18 08:15,15,jam,planned"""
TABLES = {
    "coils": "coil,order,weight_t,product,grade,route,next_stage,last_line,release,due,priority,"
    "minutes:roll\n"
    "A,O1,10,tin,soft,R1;C1,,,2026-03-17 06:00,2026-03-20 06:00,1,20\n"
    "B,O2,12,tin,hard,R1;C2,,,2026-03-16 09:00,2026-03-21 06:00,2.5,30\n"
    "C,O3,14,zinc,hard,R1;C2,coat,R1,2026-03-16 09:00,2026-03-22 06:00,1,40",
    "pairs": "from,to,time,cost\nsoft,hard,30,5\nhard,soft,45,9",
    "events": STOPS,
    "forecast": "product,tonnes,day,due_day\ntin,100,1,3\nzinc,50,2,4",
    "targets": "day,stage,line,product,tonnes\n1,coat,C1,tin,10\n2,coat,C2,zinc,12",
    "tariff": "hour,price_per_mwh,co2_kg_per_mwh\n0,50,300\n12,90,400",
    "log": STOPS,
    "jobs": "job,duration,due,weight\nA,1,2,3\nB,2,3,4",
    "schedule": "coil,order,line,start,end,batch,rolls\nA,O1,R1,2026-03-17 06:00,2026-03-17 06:20,1,1\n"
    "B,O2,R1,2026-03-17 07:00,2026-03-17 07:30,2,2",
}
HEADERS = [
    *("Spalte 7", "x", "Remark", "Value", "Info (min)", "Size (kg)", "Unit", "Time", "Date", "Hours", "Type"),
    *(
        "Status",
        "Planned",
        "Prio",
        "Termin",
        "Setup",
        "Changeover cost",
        "Machine",
        "Time zone",
        "Price",
        "End",
    ),
    *("Week", "Weight", "Reason", "Batch", "Share", "Day", "No.", "Gewicht", "Margin", "Sequence"),
]
CELLS = [
    *(
        ("1", "2", "3"),
        ("0,5", "1,5", "2"),
        ("30", "30", "30"),
        ("kg", "kg", "kg"),
        ("08:00", "09:30", "10:00"),
    ),
    *(("2026-03-18", "2026-03-19", "2026-03-20"), ("yes", "no", "no"), ("running", "idle", "planned")),
    *(("UTC+1", "UTC+1", "UTC+1"), ("R1", "C1", "C2"), ("some text", "", "more")),
]
# Nothing in the cells of these tells them from a coil's other attributes, so only the record says it.
UNRECOGNISABLE = ("product", "priority", "minutes:roll")


def read(folder, name):
    """The result, what was said aloud, and the record of the table if there is one."""
    scenario, file = coilflow.load(folder), folder / f"{name}.csv"
    if name == "jobs":
        jobs = read_jobs(file)
        return jobs[:-1], jobs.warnings, None
    if name == "schedule":
        schedule = read_schedule(file, scenario)
        return repr(schedule[:-1]), schedule.warnings, None
    if name == "log":
        log = read_log(file, scenario.clock, scenario.site.lines, None, TableSettings())
        return [row[:4] for row in log.rows], log.findings, log.as_read
    parts = {field.name: getattr(scenario, field.name) for field in fields(scenario) if field.compare}
    named = [{**vars_of(coil), "attributes": coil.value("grade")} for coil in scenario.coils]
    parts |= {
        "coils": named,
        "forecast": [(d.typical.name, d.tonnes, d.release, d.due) for d in scenario.forecast],
    }
    return parts, scenario.warnings, next(each for each in scenario.read_tables if each.name == str(file))


def vars_of(coil):
    return {field.name: getattr(coil, field.name) for field in fields(coil)}


def changed_table(chance, name):
    """The table's text with a column renamed or added, the new header, and the one that it replaces."""
    rows = [line.split(",") for line in TABLES[name].split("\n")]
    header, old = chance.choice(HEADERS), ""
    if chance.random() < 0.5:
        position = chance.randrange(len(rows[0]))
        old = rows[0][position]
        header = rows[0][position] = chance.choice([header, f"{old} 2", old[:-1] + "q", f"plant {old}"])
    else:
        position = chance.randrange(len(rows[0]) + 1)
        for row, cell in zip(rows, (header, *chance.choice(CELLS)), strict=False):
            row.insert(position, cell)
    return "\n".join(",".join(f'"{cell}"' for cell in row) for row in rows), header, old


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("trials", [15, pytest.param(150, marks=pytest.mark.slow)])
def test_renaming_or_adding_a_column_never_changes_a_result_without_a_word(tmp_path, name, trials):
    (tmp_path / "scenario.yaml").write_text(SCENARIO)
    for each, text in TABLES.items():
        (tmp_path / f"{each}.csv").write_text(text)
    before, usual, _ = read(tmp_path, name)
    chance, accepted = Random(f"{name} {trials}"), 0
    for _ in range(trials):
        text, header, old = changed_table(chance, name)
        (tmp_path / f"{name}.csv").write_text(text)
        try:
            after, warnings, record = read(tmp_path, name)
        except InputError:
            continue
        accepted += 1
        new = [f"{each.place.rpartition('.csv')[2]} {each.cause}" for each in warnings if each not in usual]
        is_warned_of = any(header in each or repr(old) in each for each in new)
        listed = [column for column in record.columns if column.header == header] if record else []
        assert listed or not record, text
        if after == before or is_warned_of:
            continue
        # Without a warning, the header is one that is understood, or has become a coil's attribute.
        if record:
            is_attribute = name == "coils" and any(each.meaning.endswith("no rule uses") for each in listed)
            assert any(each.used for each in listed) or (is_attribute and old in UNRECOGNISABLE), text
        else:
            assert header in {"Weight", "Machine", "Batch", "Time zone", "End", "Date", "Time"}, text
    assert accepted > trials / 4
