"""The base class and field types for describing a YAML file."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from coilflow.formats.limits import NUMBER
from coilflow.formats.values.durations import parse_duration


class Spec(BaseModel):
    """Refuses unknown keys, infinity and NaN. An optional key with nothing after it counts as left out."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, coerce_numbers_to_str=True, allow_inf_nan=False, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _without_empty_keys(cls, given: object) -> object:
        if not isinstance(given, dict) or None not in given.values():
            return given
        optional = {
            field.alias or name for name, field in cls.model_fields.items() if not field.is_required()
        }
        return {key: value for key, value in given.items() if value is not None or key not in optional}


def _hours(given: object) -> float:
    return parse_duration("" if given is None else str(given))


def _some_time(hours: float) -> float:
    if hours < 1 / 3600:
        raise ValueError("the duration must be at least 1s")
    return hours


def as_list(given: object) -> object:
    """`a, b` without brackets is a list too."""
    return [part.strip() for part in str(given).split(",")] if isinstance(given, str | int | float) else given


def _name(text: str) -> str:
    if not text.strip():
        raise ValueError("the name is empty")
    return text.strip()


Duration = Annotated[float, BeforeValidator(_hours)]
"""Hours, written as `90s`, `4min`, `1.5h`, `1h30min` or `7d`."""
PositiveDuration = Annotated[Duration, AfterValidator(_some_time)]
Name = Annotated[str, AfterValidator(_name)]
Names = Annotated[tuple[Name, ...], BeforeValidator(as_list)]
NonNegative = Annotated[float, Field(ge=0, le=NUMBER)]
Positive = Annotated[float, Field(gt=0, le=NUMBER)]
