"""One line of 10 t/h around a few tables, for tests of how those are read."""

import coilflow

SCENARIO = """\
start: 2026-03-16T06:00
timezone: Europe/Berlin
horizon: 20d
coils: coils.csv
stages:
- name: rolling
  lines:
  - {name: CR1, tonnes_per_hour: 10}
"""
COILS = "coil,order,weight_t,grade\nC1,O1,10,soft\nC2,O2,10,hard\n"


def one_line(folder, extra="", scenario=SCENARIO, **tables):
    """Each table is written as NAME.csv, and named by the key NAME."""
    for name, text in ({"coils": COILS} | tables).items():
        (folder / f"{name}.csv").write_text(text, "utf-8")
    keys = [f"{name}: {name}.csv" for name in ("events", "forecast", "targets") if name in tables]
    if "pairs" in tables:
        scenario = scenario.replace("10}", "10, rules: grades}")
        keys += (
            [] if "rules:" in extra else ["rules: {grades: {steps: [{attribute: grade, pairs: pairs.csv}]}}"]
        )
    (folder / "scenario.yaml").write_text("\n".join([scenario, *keys, extra]), "utf-8")
    return folder


def loaded(folder, extra="", **tables):
    return coilflow.load(one_line(folder, extra, **tables))


def said(scenario):
    return "\n".join(map(str, scenario.warnings))


def words_of(scenario, key):
    """By word, of the table that this key names: its rows, its meaning and the basis of that."""
    [table] = (table for table in scenario.read_tables if table.location[-1] == key)
    return {word.word: (word.rows, word.meaning, word.basis) for word in table.words}
