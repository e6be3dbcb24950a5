import io
from datetime import datetime
from zipfile import ZipFile

from python_calamine import CalamineWorkbook

from coilflow.api.result import Result
from coilflow.formats.results import workbook
from coilflow.formats.results.tables import Table

from support.outcomes import SPRING, small_run


def sheets_of(content):
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_each_line_has_a_sheet_with_its_sequence_in_local_time(tmp_path):
    Result(small_run()).save(tmp_path, report=False, workbook=True)
    sheets = sheets_of((tmp_path / "result.xlsx").read_bytes())
    assert list(sheets) == ["summary", "schedule", "orders", "downtime", "targets", "M", "F"]
    assert ["cost", 480] in sheets["summary"]
    header, *rows = sheets["M"]
    assert [row[header.index("coil")] for row in rows] == ["a", "b", "c"]
    second = dict(zip(header, rows[1], strict=True))
    assert (second["start"], second["width"]) == (datetime(2026, 3, 29, 3), 1100)
    assert (second["setup_min"], second["dummy_before"], second["transition_cost"]) == (30, "yes", 400)


def test_text_stays_text_and_is_never_a_formula_or_a_link():
    texts = ["=1+1", "{=SUM(A1)}", "+1", "@x", "007", "https://example.org", "<r>a & b</r>"]
    content = workbook.as_workbook([("s", Table([("=head", str)], [(text,) for text in texts]))], SPRING)
    assert sheets_of(content)["s"] == [["=head"], *([text] for text in texts)]
    sheet = ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")
    assert b"<f" not in sheet
    assert b"hyperlink" not in sheet


def test_any_name_of_a_line_becomes_a_name_that_excel_takes():
    names = ["A/1", "A:1", "a_1", "History", "'x'", "n" * 40, "n" * 41]
    content = workbook.as_workbook([(name, Table([("coil", str)], [])) for name in names], SPRING)
    expected = ["A_1", "A_1 (2)", "a_1 (3)", "History (2)", "_x_", "n" * 31, "n" * 27 + " (2)"]
    assert list(sheets_of(content)) == expected


def test_a_table_longer_than_a_sheet_goes_on_in_the_next(monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 2)
    content = workbook.as_workbook([("s", Table([("n", int)], [(1,), (2,), (3,)]))], SPRING)
    assert sheets_of(content) == {"s": [["n"], [1], [2]], "s (2)": [["n"], [3]]}
