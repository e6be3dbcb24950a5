"""What a user can say about a table where the file itself does not."""

import os
from pathlib import Path
from typing import Literal

from pydantic import Field, ValidationError, field_validator

from coilflow.formats.fields import Spec
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.values.numbers import Decimal
from coilflow.formats.values.times import ClockChange, DateOrder

SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
_WORDS = {",": "comma", ".": "point", "dot": "point", "dmy": "day-first", "mdy": "month-first"}
_WORDS |= {sign: word for word, sign in SEPARATORS.items()}


class TableSettings(Spec):
    sheet: str | None = None
    encoding: str | None = None
    separator: Literal["tab", "semicolon", "bar", "comma", "space"] | None = None
    decimal: Decimal | None = None
    dates: DateOrder | None = None
    clock_change: ClockChange | None = None
    columns: dict[str, str] = Field(default_factory=dict)  # our name: the file's header

    @field_validator("separator", "decimal", "dates", mode="before")
    @classmethod
    def _in_words(cls, given: object) -> object:
        return _WORDS.get(given, given) if isinstance(given, str) else given

    def overridden_by(self, other: "TableSettings") -> "TableSettings":
        given = {name: value for name in TableSettings.model_fields if (value := getattr(other, name))}
        return self.model_copy(update=given | {"columns": self.columns | other.columns})


def locate(source: str | os.PathLike[str], settings: TableSettings | None) -> tuple[Path, TableSettings]:
    """Splits `coils.xlsx#Week 13` or `coils.csv#decimal=comma` into the file and its settings."""
    path, settings = Path(source), settings or TableSettings()
    if "\0" in str(path):
        raise refusal(quoted(path), "this is not a file's name")
    name, *options = path.name.split("#")
    if not options or not name or os.path.exists(path):  # noqa: PTH110 (Path.exists raises on a long name)
        return path, settings
    given = {key or "sheet": value for key, _, value in (option.rpartition("=") for option in options)}
    try:
        return path.with_name(name), settings.overridden_by(TableSettings.model_validate(given))
    except ValidationError as failure:
        detail = failure.errors()[0]
        remedy = (
            f"Settings are {', '.join(name for name in TableSettings.model_fields if name != 'columns')}."
        )
        raise refusal(path, f"the setting {quoted(detail['loc'][0])}: {detail['msg']}", remedy) from None


def how_to_set(setting: str, first: str, second: str) -> str:
    return (
        f"Set `{setting}: {first}` or `{setting}: {second}` under `tables:` in the scenario, "
        f"or add #{setting}={first} to the file's name."
    )
