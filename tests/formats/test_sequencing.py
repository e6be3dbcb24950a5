import math

import pytest

from coilflow.formats.sequencing import read_jobs, read_pairs
from coilflow.model.findings import InputError


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "table.csv").write_text(text)
        return tmp_path / "table.csv"

    return save


@pytest.mark.parametrize(
    "text",
    [
        "-1;1,5\n-1;-1\n",
        "A,B\n0,1.5\n-1,0\n",
        "B,0,-1\nA,1.5,0\n",
        "job,B,A\nB,,-1\nA,1.5,\n",
        ",0,1\n0,0,1.5\n1,-1,0\n",
    ],
)
def test_a_matrix_is_arranged_by_its_labels_or_else_by_position(saved, text):
    assert read_pairs(saved(text), "costs").arranged(["A", "B"], "jobs").tolist() == [[0, 1.5], [-1, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A,B\n0,-2\n1,0\n", "row 1, column 2: -2 for 'B' after 'A' is out of range"),
        ("A,b\n0,1\n1,0\n", "no row is labelled 'B', a job of jobs. Did you mean 'b'"),
        ("0\n", "for 1 jobs, and jobs has 2"),
    ],
)
def test_a_matrix_that_does_not_fit_is_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_pairs(saved(text), "costs").arranged(["A", "B"], "jobs")


def test_a_blank_due_date_is_never_and_a_blank_weight_is_one(saved):
    jobs = read_jobs(saved("Coil;Duration;Due date;Weight\n007;1,5;;\nB;0;-2;3\n"))
    assert jobs[1:] == (("007", "B"), [1.5, 0], [math.inf, -2], [1, 3], ())


def test_a_misspelt_column_is_not_dropped_in_silence(saved):
    unread, no_due, no_weight = read_jobs(saved("job,duration,dew,wait\nA,1,2,3\n")).warnings
    assert "no job is ever late" in no_due.cause
    assert "'dew', 'wait' are not used" in unread.cause
    assert "each is 1" in no_weight.cause


def test_all_faults_of_a_job_table_are_told_with_their_rows(saved):
    with pytest.raises(InputError) as refusal:
        read_jobs(saved("job,duration,due,weight\nA,-1,2,1\nA,1,soon,1\n"))
    places = {finding.place.split(", ", 1)[1] for finding in refusal.value.findings}
    assert places == {"row 2, column 'duration'", "row 3, column 'job'", "row 3, column 'due'"}


def test_durations_and_due_dates_must_share_their_unit(saved):
    assert read_jobs(saved("job,duration (min),due (minutes)\nA,30,90\n")).due == [90]
    with pytest.raises(InputError, match="durations are in 'min' and due dates in 'h'"):
        read_jobs(saved("job,duration (min),due (h)\nA,30,2\n"))
