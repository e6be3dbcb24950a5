"""Each way of saving the coil table gives the clean file's coils, or a message that names the cause."""

from datetime import datetime

import pytest
import xlsxwriter

from coilflow.api.load import load

from support.files import COILS, SCENARIO, refusal_of, warnings_of, write, write_workbook

GERMAN = """\
sep=;
Walzprogramm KW 13;;;;;;;
;;;;;;;
;Bund-Nr.;Auftrag;Gewicht [kg];Breite [mm];Auflage (g/m²);Route;Liefertermin
;007;010;12.514,9;1.064;2,80;"R.;A1";25.03.2026 06:00

;008;010;17.440;962;2,8;"R.;.*";03.04.2026 18:30
;Süd;020;20.000;1.200;5,6;"R1;B1";
;Summe;;49.954,9;;;;
"""
AMERICAN = """\
Coil No.,ORDER ID,Weight (kg),Width (m),Coating gsm,Routing,Due Date
"=""007\""",010,"12,514.9",1.064,2.80,R.;A1,3/25/2026 6:00 AM
008,010,"17,440",0.962,2.8,R.;.*,4/3/2026 6:30 PM
Süd , 020,20 t,1.2,5.6,R1;B1,12/31/9999
"""
HEADER, *ROWS = COILS.splitlines()
SHEET = [
    ["Orders of week 13"],
    [],
    ["Coil", "Order", "Weight (kg)", "Width", "Coating", "Route", "Due"],
    ["007", "010", 12514.9, 1064, 2.8, "R.;A1", datetime(2026, 3, 25, 6)],
    ["008", "010", 17440, "962", 2.7 + 0.1, "R.;.*", 46115 + 18.5 / 24],
    ["Süd", "020", 20000, 1200, 5.6, "R1;B1"],
    ["Total", "", 49954.9],
]
VARIANTS = {
    "mark": COILS.encode("utf-8-sig"),
    "utf-16": COILS.replace(",", "\t").encode("utf-16"),
    "utf-16 without mark": COILS.encode("utf-16-be"),
    "code page": GERMAN.replace("\n", "\r\n").encode("cp1252"),
    "decomposed accents": COILS.replace("ü", "u\u0308"),
    "old Mac line ends": COILS.replace("\n", "\r"),
    "bars": COILS.replace(",", "|"),
    "german without sep line": GERMAN.partition("\n")[2],
    "american": AMERICAN,
    "unlabelled totals": COILS + ",,49.9549,,,,\n",
    "totals with a count": COILS + "Total,3 coils,49.95,,,,\n",
    "a separator after each row": "\n".join([HEADER, *(f"{row}," for row in ROWS)]),
    "repeated header": "\n".join([HEADER, ROWS[0], HEADER, *ROWS[1:]]),
    "row of units": "\n".join([HEADER.replace("_mm", ""), ",,,mm,,,", *ROWS]),
    "footer": COILS + "Exported on Monday\n",
    "a spreadsheet's empty rows": COILS + ",,,,,,\n" * 1_100_000,
    "times in UTC": COILS.replace("due", "Due (UTC)").replace("T06", "T05").replace("T18", "T16"),
}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return load(write(tmp_path_factory.mktemp("clean"))).coils


def with_coils(source):
    return SCENARIO.replace("coils: coils.csv", f"coils: {source}")


def test_the_clean_file_is_read_as_written(clean):
    first = clean[0]
    assert (first.name, first.order, first.weight, first.due) == ("007", "010", 12.5149, 24)
    assert first.attributes == {"width_mm": 1064, "coating_gsm": 2.8}
    assert clean[1].due == 10 * 24 + 12.5 - 1  # the clocks go forward in between


@pytest.mark.parametrize("variant", VARIANTS)
def test_an_export_gives_the_clean_coils(tmp_path, clean, variant):
    assert load(write(tmp_path, coils=VARIANTS[variant])).coils == clean


@pytest.mark.parametrize("source", ["book.xlsx", "book.xlsx#week 13", "{file: book.xlsx, sheet: Week 13}"])
def test_a_workbook_gives_the_clean_coils(tmp_path, clean, source):
    write_workbook(tmp_path / "book.xlsx", {"Notes": [["Read me"]], "Week 13": SHEET})
    assert load(write(tmp_path, with_coils(source))).coils == clean


def test_two_sheets_that_could_be_the_table_must_be_told_apart(tmp_path):
    write_workbook(tmp_path / "book.xlsx", {"Old": SHEET, "New": SHEET})
    assert "sheets 'Old', 'New'" in refusal_of(load, write(tmp_path, with_coils("book.xlsx")))
    assert "Did you mean 'New'" in refusal_of(load, write(tmp_path, with_coils("book.xlsx#Neww")))


def test_a_sheet_that_was_passed_over_for_having_fewer_columns_is_named(tmp_path):
    write_workbook(tmp_path / "book.xlsx", {"Old": SHEET, "New": [row[:5] for row in SHEET]})
    assert "not the similar sheet 'New'" in warnings_of(write(tmp_path, with_coils("book.xlsx")))


def one_row_workbook(path, fill):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER.split(","))
        sheet.write_row(1, 0, ["A", "O", 10, 900, 2.8])
        fill(book, sheet)


def test_zeros_that_only_a_cell_format_shows_are_kept(tmp_path):
    one_row_workbook(
        tmp_path / "b.xlsx", lambda book, sheet: sheet.write(1, 0, 7, book.add_format({"num_format": "0000"}))
    )
    assert load(write(tmp_path, with_coils("b.xlsx"))).coils[0].name == "0007"


@pytest.mark.parametrize(("result", "shown"), [("#N/A", "the spreadsheet error #N/A"), ("", "a formula")])
def test_a_formula_without_a_value_is_not_taken_for_a_blank(tmp_path, result, shown):
    one_row_workbook(tmp_path / "b.xlsx", lambda _, sheet: sheet.write_formula(1, 6, "=X1", None, result))
    assert f"row 2, column 'due': the cell holds {shown}" in refusal_of(
        load, write(tmp_path, with_coils("b.xlsx"))
    )


@pytest.mark.parametrize(
    "columns", ["{weight_t: 'Netto [t]', due: Zusage}", "{'Netto [t]': weight_t, Zusage: due}"]
)
def test_a_columns_map_works_either_way_round(tmp_path, clean, columns):
    coils = COILS.replace("weight_t", "Netto [t]").replace("due", "Zusage")
    assert load(write(tmp_path, coils=coils, extra=f"columns: {columns}")).coils == clean


def test_a_mapped_header_that_is_not_there_is_refused(tmp_path):
    folder = write(tmp_path, coils=COILS.replace("due", "Zusage"), extra="columns: {due: Zusagen}")
    assert "Did you mean 'Zusage'" in refusal_of(load, folder)


def test_a_column_of_dates_that_is_not_recognised_is_questioned(tmp_path):
    assert "columns: {due: 'Zusage'}" in warnings_of(write(tmp_path, coils=COILS.replace("due", "Zusage")))


def test_ambiguous_dates_are_refused_until_a_setting_decides(tmp_path):
    coils = f"{HEADER}\nA,O,10,900,2.8,,03/04/2026 06:00\n"
    message = refusal_of(load, write(tmp_path, coils=coils))
    assert "03 April 2026 or 04 March 2026" in message
    assert "`dates: day-first`" in message
    assert load(write(tmp_path, coils=coils, extra="tables: {dates: day-first}")).coils[0].due == 239


def test_ambiguous_numbers_are_refused_until_a_setting_decides(tmp_path):
    coils = "coil;order;Weight (kg);width_mm;coating_gsm\nA;O;17.440;900;3\n"
    assert "may be 17.44 or 17440" in refusal_of(load, write(tmp_path, coils=coils))
    assert load(write(tmp_path, with_coils("coils.csv#decimal=comma"), coils)).coils[0].weight == 17.44


@pytest.mark.parametrize("weight", [1.234, 1, 100, 0.195])
def test_between_commas_a_point_is_a_decimal_point(tmp_path, weight):
    assert load(write(tmp_path, coils=f"{HEADER}\nA,O,{weight},900,3,,\n")).coils[0].weight == weight


@pytest.mark.parametrize(
    ("day", "cause"), [("2026-10-25", "happens twice"), ("2026-03-29", "does not exist")]
)
def test_half_past_two_when_the_clocks_change_gets_a_message_and_a_setting(tmp_path, day, cause):
    coils = f"{HEADER}\nA,O,10,900,2.8,,{day}T02:30\n"
    before = load(write(tmp_path, coils=coils))
    assert cause in before.warnings[0].cause
    assert "clock_change" in before.warnings[0].remedy
    after = load(write(tmp_path, coils=coils, extra="tables: {clock_change: after}"))
    assert not after.warnings
    assert after.coils[0].due - before.coils[0].due == pytest.approx(1 if "twice" in cause else -1)


@pytest.mark.parametrize(
    ("coils", "cause"),
    [
        (COILS.replace("17.44", "17440"), "row 3, column 'weight_t': '17440' would be a coil of 17,440 t"),
        (COILS.replace("weight_t", "Weight (kg)"), "0.0125149 t, which is implausible (and 2 more"),
        (COILS.replace("weight_t", "Weight (stone)"), "the unit 'stone' is unknown"),
        (COILS.replace("17.44", "17,44"), "row 3: the row has 8 cells and the header 7"),
        (f"{HEADER}\nA,O,17,44,9,,,\n{ROWS[1]}", "row 2: the row has 8 cells"),
        (COILS.replace("008", "007"), "'007' is a duplicate of"),
        (COILS.replace("008", '"008'), "row 3: a quote is not closed"),
        (COILS.replace("weight_t", "wieght_t"), "Did you mean 'wieght_t'"),
        (COILS.replace("route", "weight_t"), "both mean 'weight_t'"),
        (COILS.replace("2026-03-25", "1899-12-30"), "lies in the year 1899"),
        (GERMAN.replace("Bund", "Bünd").encode() + b"\xff", "not valid utf-8"),
        ("<html><table>", "web page"),
        (b"PK\x03\x04 and no more", "damaged"),
        ("", "the table is empty"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_what_cannot_be_read_is_refused_with_its_cause(tmp_path, coils, cause):
    assert cause in refusal_of(load, write(tmp_path, coils=coils))


def test_errors_come_together_each_with_place_value_and_remedy(tmp_path):
    coils = COILS.replace("17.44", "heavy").replace("2026-03-25T06:00", "soon").replace("R1;B1", "R9;B1")
    lines = refusal_of(
        load, write(tmp_path, coils=coils, extra="events: [{at: 2026-03-25, type: cancel, order: 30}]")
    )
    assert len(lines.splitlines()) == 4
    assert "coils.csv, row 3, column 'weight_t': 'heavy' is not a number. Write it like" in lines
    assert "coils.csv, row 2, column 'due': 'soon' is not a date and time. Write it like" in lines
    assert "coils.csv, row 4, column 'route'" in lines
    assert "scenario.yaml, line 24, events[1].order" in lines


def test_a_fault_in_every_row_is_told_ten_times_and_then_counted(tmp_path):
    coils = HEADER + "".join(f"\nC{row},O,x,900,3,," for row in range(500))
    lines = refusal_of(load, write(tmp_path, coils=coils)).splitlines()
    assert len(lines) == 11
    assert "490 more" in lines[-1]


def test_two_widths_that_no_rule_needs_stay_as_they_are(tmp_path):
    coils = "coil,order,weight_t,width,strip_width,route\nA,O,10,1,2,-;A1"
    assert load(write(tmp_path, SCENARIO.replace("width_mm", "w"), coils)).coils[0].value("strip_width") == 2


def test_a_coil_named_total_is_a_coil(tmp_path):
    assert load(write(tmp_path, coils=COILS.replace("Süd", "Total"))).coils[-1].name == "Total"


def test_a_guessed_code_page_is_said_and_can_be_set(tmp_path):
    coils = COILS.replace("Süd", "Łódź").encode("cp1250")
    assert "`encoding:" in warnings_of(write(tmp_path, coils=coils))
    assert load(write(tmp_path, coils=coils, extra="tables: {encoding: cp1250}")).coils[-1].name == "Łódź"
