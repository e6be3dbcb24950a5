"""A result's table as a pandas data frame."""

import pandas as pd

from coilflow.formats.results.tables import Table, Time, is_blank
from coilflow.model.clock import Clock


def as_frame(table: Table, clock: Clock) -> pd.DataFrame:
    """Columns have their types also when there are no rows."""
    series = {}
    for index, (name, kind) in enumerate(table.columns):
        cells = [None if is_blank(row[index]) else row[index] for row in table.rows]
        dtype = "Int64" if kind is int and None in cells else kind
        series[name] = _times(cells, clock) if kind is Time else pd.Series(cells, dtype=dtype)
    return pd.DataFrame(series)


def _times(hours: object, clock: Clock) -> pd.Series:
    elapsed = pd.to_timedelta((pd.Series(hours, dtype=float) * 3_600_000).round(), unit="ms")
    return (pd.Timestamp(clock.moment(0)).tz_convert("UTC") + elapsed).dt.tz_convert(clock.zone)
