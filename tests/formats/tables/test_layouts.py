"""Printed lists, calendar weeks, merged cells, formulas, and finding the header."""

import zipfile

import pytest
import xlsxwriter

import coilflow

from support.files import refusal_of
from support.one_line import SCENARIO, loaded, one_line, said


def dues(scenario):
    return [scenario.clock.label(coil.due)[:10] if coil.due < 1e9 else None for coil in scenario.coils]


@pytest.mark.parametrize(
    "text",
    [
        "--------\n|Coil |Order|Weight (t)|\n|------|\n|C1   |O1   |  18,25|\n|C2   |O1   |  21,40|\n"
        "|*    |     |  39,65|\n-----",
        "| Coil | Order | Weight (t) |\n|:---|---|---:|\n| C1 | O1 | 18.25 |\n| C2 | O1 | 21.4 |",
        "+----+----+\n|Coil|Order|Weight (t)|\n+====+====+\n|C1|O1|18.25|\n"
        "+----+----+\n|C2|O1|21.4|\n+----+----+",
        "┌────┬───┐\n│Coil│Order│Weight (t)│\n├────┼───┤\n│C1│O1│18.25│\n│C2│O1│21.4│\n└────┴───┘",
        "coil order weight_t\n---- ----- --------\nC1   O1    18.25\nC2   O1    21.4",
        "coil,order,weight_t\n----,-----,--------\nC1,O1,18.25\nC2,O1,21.4",
    ],
)
def test_ruled_lines_are_no_rows(tmp_path, text):
    scenario = loaded(tmp_path, coils=text)
    assert ([coil.weight for coil in scenario.coils], said(scenario)) == ([18.25, 21.4], "")


def test_rows_keep_their_numbers_beside_ruled_lines(tmp_path):
    one_line(tmp_path, coils="-----\n|coil|order|weight_t|\n-----\n|C1|O1|heavy|")
    assert "row 4, column 'weight_t'" in refusal_of(coilflow.load, tmp_path)


@pytest.mark.parametrize(
    "week", ["KW 13/2026", "2026-W13", "2026W13", "CW13.26", "Week 13, 2026", "13. KW 2026"]
)
def test_a_delivery_week_is_its_sunday_unless_a_setting_says_otherwise(tmp_path, week):
    coils = f"coil;order;weight_t;due\nC1;O1;10;{week}\nC2;O2;10;20.03.2026"
    scenario = loaded(tmp_path, coils=coils)
    assert dues(scenario) == ["2026-03-29", "2026-03-20"] and "Sunday, 29 March 2026" in said(scenario)
    scenario = loaded(tmp_path, "tables: {weekday: fri}", coils=coils)
    assert (dues(scenario)[0], said(scenario)) == ("2026-03-27", "")


@pytest.mark.parametrize("week", ["13/2026", "202613", "KW 13/2026"])
def test_bare_weeks_need_a_header_that_says_so(tmp_path, week):
    scenario = loaded(tmp_path, coils=f"coil;order;weight_t;Lieferwoche\nC1;O1;10;{week}")
    assert dues(scenario) == [None]
    remedy = said(scenario).split("`")[1]
    assert dues(loaded(tmp_path, remedy, coils=f"coil;order;weight_t;Lieferwoche\nC1;O1;10;{week}")) == [
        "2026-03-29"
    ]


@pytest.mark.parametrize(
    ("week", "cause"),
    [("KW 13", "has no year"), ("2025-W53", "2025 has no week 53"), ("03/2026", "not a date")],
)
def test_an_unclear_week_is_refused(tmp_path, week, cause):
    assert cause in refusal_of(
        coilflow.load, one_line(tmp_path, coils=f"coil,order,weight_t,due\nC,O,9,{week}")
    )


@pytest.mark.parametrize("above", ["", "Stops of March\n"])
@pytest.mark.parametrize("state", ["x", "Downtime"])
def test_an_error_points_at_the_true_header(tmp_path, above, state):
    rows = "".join(f"{n},CR1,2026-02-1{n} 06:00,2026-02-1{n} 07:00,{state}\n" for n in range(3))
    (tmp_path / "log.csv").write_text(f"{above},asset,halt_on,halt_off,mode\n{rows}")
    refusal = refusal_of(coilflow.fit_breakdowns, one_line(tmp_path), tmp_path / "log.csv")
    assert (
        f"row {1 + bool(above)}: there is no column 'start' among 'asset', 'halt_on', 'halt_off'" in refusal
    )


def with_workbook(folder, fill):
    with xlsxwriter.Workbook(folder / "coils.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.merge_range("A1:E1", "Coils of the week")
        sheet.write_row("A2", ["coil", "order", "weight_t", "due", "priority"])
        for row in range(3):
            sheet.write_row(row + 2, 0, [f"C{row}", "O", 10])
        fill(sheet)
    return one_line(folder, scenario=SCENARIO.replace("coils.csv", "coils.xlsx"))


def test_a_merged_date_reaches_each_of_its_coils(tmp_path):
    scenario = coilflow.load(with_workbook(tmp_path, lambda sheet: sheet.merge_range("D3:D4", "2026-03-20")))
    assert (dues(scenario), said(scenario)) == (["2026-03-20", "2026-03-20", None], "")
    assert "the cells D3:D4 are merged" in scenario.read_tables[0].notes[0]


def test_a_merged_figure_and_a_merge_across_columns_are_named(tmp_path):
    scenario = coilflow.load(with_workbook(tmp_path, lambda sheet: sheet.merge_range("C3:C5", 30)))
    assert "C3:C5 are merged, and each of their rows takes the whole figure" in said(scenario)
    scenario = coilflow.load(with_workbook(tmp_path, lambda sheet: sheet.merge_range("D3:E3", "2026-03-20")))
    assert "D3:E3 are merged across columns" in said(scenario)


def test_merged_cells_of_an_open_document_are_spread_too(tmp_path):
    def row(*texts, last=""):
        cell = '<table:table-cell office:value-type="string"{}><text:p>{}</text:p></table:table-cell>'
        cells = "".join(cell.format(' table:number-rows-spanned="2"' * ("-" in text), text) for text in texts)
        return f"<table:table-row>{cells}{last}</table:table-row>"

    rows = row("coil", "order", "weight_t", "due") + row("A", "O", "9", "2026-03-20")
    rows += row("B", "O", "9", last="<table:covered-table-cell/>") + row("C", "O", "9")
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text")
    )
    with zipfile.ZipFile(tmp_path / "coils.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="S">'
            f"{rows}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    one_line(tmp_path, scenario=SCENARIO.replace("coils.csv", "coils.ods"))
    assert dues(coilflow.load(tmp_path)) == ["2026-03-20", "2026-03-20", None]


def test_a_formula_that_holds_only_a_placeholder_is_refused_and_a_calculated_zero_is_not(tmp_path):
    with_workbook(tmp_path, lambda sheet: sheet.write_formula("E3", "=1+2"))
    assert "row 3, column 'priority': the cell holds a formula that was never" in refusal_of(
        coilflow.load, tmp_path
    )
    with_workbook(
        tmp_path, lambda sheet: [sheet.write_formula(f"E{3 + n}", f"={n}", None, n) for n in range(3)]
    )
    assert [coil.priority for coil in coilflow.load(tmp_path).coils] == [0, 1, 2]


def test_the_record_says_what_became_of_every_column_and_row(tmp_path):
    coils = "Export\n,Coil No.,order,Weight,Unit,Due date,Time,Plant,finish,Crew,,note,note\n"
    coils += "0,A,O,9000,kg,2026-03-20,08:00,1,matt,x,?,a,b\n1,B,O,9000,kg,2026-03-20,09:00,2,matt,x,,a,b\n"
    targets = "day,stage,attribute,value,tonnes\n1,rolling,finish,matt,9"
    scenario = loaded(tmp_path, "tables: {where: {Plant: 1}}", coils=coils, targets=targets)
    table = scenario.read_tables[0]
    assert [(column.header, column.meaning, column.used) for column in table.columns] == [
        ("column 1", "counts the rows", False),
        ("Coil No.", "coil", True),
        ("order", "order", True),
        ("Weight", "weight_t, from kg", True),
        ("Unit", "the unit of weight_t", True),
        ("Due date", "the date of due", True),
        ("Time", "the time of day of due", True),
        ("Plant", "selects the rows with '1'", True),
        ("finish", "attribute finish", True),
        ("Crew", "attribute Crew, which no rule uses", False),
        ("column 11", "not read", False),
        ("note", "attribute note, which no rule uses", False),
        ("note", "not read", False),
    ]
    assert table.notes == (
        "row 1 is above the header, and was left out",
        "rows with another 'Plant' were left out: 1",
    )
    assert "the columns 'column 11', 'note' are not used" in said(scenario)


@pytest.mark.parametrize(
    ("end", "doubted"), [("22:00", False), ("21:59", False), ("22", False), ("12:00", True)]
)
def test_the_ends_of_a_daily_tariff_are_checked(tmp_path, end, doubted):
    tariff = f"from,to,price\n06:00,{end},90\n22:00,24:00,40\n00:00,06:00,30"
    assert ("'to'" in said(loaded(tmp_path, "energy: {tariff: tariff.csv}", tariff=tariff))) == doubted
