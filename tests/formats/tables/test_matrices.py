import pytest

from coilflow.formats.tables import read_matrix

from support.files import refusal_of, write_workbook

VALUES = [[0, 1.5, 3], [2, 0, -1], [4, 7, 0]]
LABELS = ("A", "B", "C")


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("0,1.5,3\n2,0,-1\n4,7,0", None),
        ("0;1,5;3;\n2;0;-1;\n4;7;0;", None),
        ("  0  1,5 3\n 2 0 -1\n4 7   0 ", None),
        (",1.5,3\n2,,-1\n4,7,", None),
        ("A,B,C\n0,1.5,3\n2,0,-1\n4,7,0", LABELS),
        ("A,0,1.5,3\nB,2,0,-1\nC,4,7,0", LABELS),
        ("A,B,C\nA,0,1.5,3\nB,2,0,-1\nC,4,7,0", LABELS),
        ("Costs of line 2\n\nfrom/to,c,b,a\nA,3,1.5,-\nB,-1,-,2\nC,-,7,4\nTotal,2,8.5,6", LABELS),
        (",A,B,C\n0,0,1.5,3\n1,2,0,-1\n2,4,7,0", LABELS),
        (",0,1,2\n0,0,1.5,3\n1,2,0,-1\n2,4,7,0", ("0", "1", "2")),
    ],
)
def test_a_matrix_is_read_with_or_without_labels(tmp_path, text, labels):
    (tmp_path / "m.csv").write_text(text)
    assert read_matrix(tmp_path / "m.csv")[:2] == (VALUES, labels)


def test_a_matrix_is_read_from_anywhere_on_a_sheet(tmp_path):
    rows = [[], ["", "", *LABELS], *(["", label, *row] for label, row in zip(LABELS, VALUES, strict=True))]
    assert read_matrix(write_workbook(tmp_path / "m.xlsx", {"Costs": rows}))[:2] == (VALUES, LABELS)


def test_a_symmetric_matrix_with_a_blank_diagonal_is_not_taken_for_labels(tmp_path):
    (tmp_path / "m.csv").write_text(",5,3\n5,,9\n3,9,")
    assert read_matrix(tmp_path / "m.csv").values == [[0, 5, 3], [5, 0, 9], [3, 9, 0]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,5,3\n2,0,9", "2 rows and 3 columns"),
        ("0,5,3\n2,0\n4,7,0", "row 2, column 3: the cell is blank"),
        ("0,5\nx,0", "2, column 1: 'x' is not a number"),
        (",A,B\nA,0,1\nC,1,0", "'B' labels a row or a column, but not both"),
    ],
)
def test_a_matrix_of_the_wrong_shape_is_refused(tmp_path, text, cause):
    (tmp_path / "m.csv").write_text(text)
    assert cause in refusal_of(read_matrix, tmp_path / "m.csv")
