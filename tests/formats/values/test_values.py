from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from coilflow.formats.values.durations import format_duration, parse_duration
from coilflow.formats.values.numbers import readings
from coilflow.formats.values.times import time_readings

MOMENTS = st.datetimes(datetime(2000, 1, 1), datetime(2090, 1, 1)).map(
    lambda m: m.replace(second=0, microsecond=0)
)


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("90s", 0.025),
        ("1.5h", 1.5),
        ("1,5 h", 1.5),
        ("1h30min", 1.5),
        ("1h 30m", 1.5),
        ("7D", 168),
        ("1:30", 1.5),
        ("0", 0),
        ("1.500h", 1.5),
    ],
)
def test_durations_are_read_as_people_write_them(text, hours):
    assert parse_duration(text) == pytest.approx(hours)


@pytest.mark.parametrize(
    "text", ["", "90", "-1h", "3m", "1h30", "30min1h", "1,500h", "5kg", "1e999h", "1..2h"]
)
def test_a_duration_that_is_unclear_is_refused(text):
    with pytest.raises(ValueError, match="duration"):
        parse_duration(text)


@given(st.integers(0, 10**8))
def test_a_written_duration_reads_back(seconds):
    assert parse_duration(format_duration(seconds / 3600)) * 3600 == pytest.approx(seconds)


@given(st.text("0123456789.,:-+e hdmins", max_size=12))
def test_any_text_is_a_finite_duration_or_is_refused_by_name(text):
    try:
        assert 0 <= parse_duration(text) < 1e6
    except ValueError as fault:
        assert "duration" in str(fault)


@given(st.integers(-(10**12), 10**12), st.integers(0, 4), st.sampled_from(["", ",", " ", "'"]))
def test_a_number_reads_back_under_its_own_convention_and_without_one_is_right_or_unknown(
    digits, places, group
):
    value = digits / 10**places
    with_point = f"{value:,.{places}f}".replace(",", group)
    with_comma = with_point.translate(str.maketrans(".,", ",."))
    for text, decimal in ((with_point, "point"), (with_comma, "comma")):
        assert readings(text).under(decimal) == value
        assert readings(text).under(None) in (value, None)


@pytest.mark.parametrize("text", ["1,23,4", "1.2.3", "nan", "inf", "1_000", "12 5", "0x10", ".", "-"])
def test_malformed_numbers_have_no_reading(text):
    assert readings(text) == (None, None)


@given(
    MOMENTS,
    st.sampled_from(
        [
            "%Y-%m-%dT%H:%M",
            "%d.%m.%Y %H:%M",
            "%Y/%m/%d %H:%M:%S",
            "%d-%b-%y %H:%M",
            "%b %d, %Y %I:%M %p",
            "%Y%m%d%H%M",
            "%a, %d %B %Y %H:%M",
            "%d.%m.%y %H.%M",
        ]
    ),
)
def test_a_time_in_an_unambiguous_style_reads_back(moment, style):
    assert time_readings(moment.strftime(style)).under(None) == moment


@given(MOMENTS)
def test_a_date_with_slashes_is_right_or_unknown_until_the_order_is_given(moment):
    for style, order in (("%d/%m/%Y %H:%M", "day-first"), ("%m/%d/%Y %I:%M %p", "month-first")):
        found = time_readings(moment.strftime(style))
        assert found.under(order) == moment
        assert found.under(None) == (None if moment.month != moment.day <= 12 else moment)


@pytest.mark.parametrize(
    ("text", "moment"),
    [
        ("46105,25", datetime(2026, 3, 24, 6)),
        ("23.03.2026 24:00", datetime(2026, 3, 24)),
        ("2026-03-24 06.30", datetime(2026, 3, 24, 6, 30)),
        ("24.03.2026 06:00 +01:00", datetime(2026, 3, 24, 5, tzinfo=UTC)),
        ("30.02.2026", None),
        ("26-03-24", None),
        ("48", None),
    ],
)
def test_odd_times_are_read_rightly_or_not_at_all(text, moment):
    assert time_readings(text).under(None) == moment
