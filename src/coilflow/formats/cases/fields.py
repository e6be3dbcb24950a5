"""Field types of case files: whole hours, amounts that a solver can take, and hourly series."""

from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field, GetPydanticSchema

from coilflow.formats.values.durations import parse_duration

LARGEST = 1e9  # beyond it, a solver's tolerances swallow whole tonnes
LONGEST_H = 366 * 24


class Hourly(tuple[float, ...]):
    """A value for each hour from 0, which repeats after its last."""

    def at(self, hour: int) -> float:
        return self[hour % len(self)]


def _whole_hours(given: object) -> int:
    hours = parse_duration("" if given is None else str(given))
    if abs(hours - round(hours)) > 1e-9:
        raise ValueError(f"{given} is not a whole number of hours. Plans have a step of one hour.")
    if hours > LONGEST_H:
        raise ValueError(f"{given} is longer than a year. Shorten it.")
    return round(hours)


def _some_hours(hours: int) -> int:
    if hours < 1:
        raise ValueError("the duration must be at least 1h")
    return hours


def _as_list(given: object) -> object:
    if given == []:
        raise ValueError("the series is empty. Give one number, or one for each hour.")
    return given if isinstance(given, list) else [given]


Hours = Annotated[int, BeforeValidator(_whole_hours)]
SomeHours = Annotated[Hours, AfterValidator(_some_hours)]
Number = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]
Amount = Annotated[float, Field(ge=0, le=LARGEST)]
SomeAmount = Annotated[float, Field(ge=1e-6, le=LARGEST)]
_FROM_LIST, _TO_HOURLY = BeforeValidator(_as_list), AfterValidator(Hourly)
Series = Annotated[Hourly, GetPydanticSchema(lambda _, schema: schema(list[Number])), _FROM_LIST, _TO_HOURLY]
"""One number, a list, or `{table: FILE, column: NAME}`."""
AmountSeries = Annotated[
    Hourly, GetPydanticSchema(lambda _, schema: schema(list[Amount])), _FROM_LIST, _TO_HOURLY
]
ZERO = Hourly([0.0])
