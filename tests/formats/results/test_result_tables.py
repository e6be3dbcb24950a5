import csv
import io
import math
from datetime import datetime
from zoneinfo import ZoneInfo

from hypothesis import given
from hypothesis import strategies as st

from coilflow.formats.results.tables import Table, Time, as_csv
from coilflow.model.clock import Clock

from support.outcomes import AUTUMN, SPRING

HALF_HOUR_CHANGE = Clock(datetime(2026, 4, 5), ZoneInfo("Australia/Lord_Howe"))


def read_back(kind, cells, clock=SPRING):
    written = as_csv(Table([("cell", kind)], [(cell,) for cell in cells]), clock)
    return [row["cell"] for row in csv.DictReader(io.StringIO(written.decode(), newline=""))]


@given(st.sampled_from([SPRING, AUTUMN, HALF_HOUR_CHANGE]), st.lists(st.floats(-6, 6) | st.floats(0, 9000)))
def test_a_column_of_times_reads_as_the_clock_stamps_each(clock, times):
    assert read_back(Time, times, clock) == [clock.stamp(time) for time in times]


def test_the_hour_that_comes_twice_is_told_apart_by_its_offset():
    assert read_back(Time, [2.5, 3.5], AUTUMN) == [
        "2026-10-25T02:30:00.000+02:00",
        "2026-10-25T02:30:00.000+01:00",
    ]


def test_names_come_back_as_they_were_unless_a_spreadsheet_would_run_them():
    names = ["=1+1", "007", 'a,"b"', "two\nlines", "one\rline", " Ölbad ", "-"]
    assert read_back(str, names) == ["'=1+1", *names[1:]]


def test_what_is_missing_or_not_finite_is_an_empty_cell():
    assert read_back(Time, [None, math.inf]) == ["", ""]
    assert read_back(float, [None, math.inf, -1e-9, 0.1 + 0.2]) == ["", "", "0.0", "0.3"]
