"""What a user can say about a table where the file itself does not, and where to say it."""

import json
import os
import re
import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, ValidationError, field_validator

from coilflow.formats.fields import Spec
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.values.numbers import Decimal
from coilflow.formats.values.times import ClockChange, DateOrder
from coilflow.formats.values.weeks import Weekday
from coilflow.formats.values.zones import zone_named

SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
NO_HEADER = "-"  # in `columns`: the table has no such column, whatever its headers suggest
_WORDS = {",": "comma", ".": "point", "dot": "point", "dmy": "day-first", "mdy": "month-first"}
_WORDS |= {sign: word for word, sign in SEPARATORS.items()}
# After a file's name: in a scenario.
_MAPS = {"column": "columns", "unit": "units", "where": "where", "word": "words"}


class TableSettings(Spec):
    """Its remedies put the setting after the file's name, which works wherever a table is named."""

    sheet: str | None = None
    encoding: str | None = None
    separator: Literal["tab", "semicolon", "bar", "comma", "space"] | None = None
    decimal: Decimal | None = None
    dates: DateOrder | None = None
    clock_change: ClockChange | None = None
    timezone: str | None = None
    columns: dict[str, str] = Field(default_factory=dict)  # our name: the file's header
    units: dict[str, str] = Field(default_factory=dict)  # our name or the header: its unit
    where: dict[str, str] = Field(default_factory=dict)  # a header: what it holds in the rows to read
    words: dict[str, str] = Field(default_factory=dict)  # a word in a cell: what it means
    priorities: Literal["factor", "rank"] | None = None
    weekday: Weekday | None = None  # the day that a calendar week stands for
    last_day: Literal["included", "excluded"] | None = None  # of a stop that ends on a date without a time

    @field_validator("separator", "decimal", "dates", mode="before")
    @classmethod
    def _in_words(cls, given: object) -> object:
        return _WORDS.get(given, given) if isinstance(given, str) else given

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, given: str | None) -> str | None:
        if given and not zone_named(given):
            raise ValueError(
                f"there is no time zone {quoted(given)}. Use one like UTC, UTC+1 or Europe/Berlin."
            )
        return given

    def overridden_by(self, other: "TableSettings") -> Self:
        given = {name: value for name in TableSettings.model_fields if (value := getattr(other, name))}
        maps = {name: getattr(self, name) | getattr(other, name) for name in _MAPS.values()}
        return self.model_copy(update=given | maps)

    def site_wide(self) -> "TableSettings":
        """The part that was said of all a site's tables, and so need not fit this one."""
        return TableSettings()

    def how_to_set(self, setting: str, first: str, second: str) -> str:
        return f"Add #{setting}={first} or #{setting}={second} to the file's name."

    def how_to_map(self, name: str, header: str = "HEADER") -> str:
        """These complete a sentence such as `Name its header with ...`."""
        return f"`#column:{name}={header}` after the file's name"

    def how_to_pass_over(self, header: str) -> str:
        """Never for all of a scenario's tables, as another may need this header."""
        return TableSettings.how_to_map(self, header, NO_HEADER)

    def how_to_give_unit(self, name: str, unit: str = "UNIT") -> str:
        return f"`#unit:{name}={unit}` after the file's name"

    def how_to_select(self, header: str, value: str) -> str:
        return f"`#where:{header}={value}` after the file's name"

    def how_to_explain(self, word: str, meaning: str) -> str:
        return f"`#word:{word}={meaning}` after the file's name"


class ScenarioTables(TableSettings):
    """For a table that a scenario names."""

    shared: TableSettings = Field(default_factory=TableSettings)

    @classmethod
    def of_site(cls, shared: TableSettings) -> Self:
        return cls(shared=shared).overridden_by(shared)

    def site_wide(self) -> TableSettings:
        return self.shared

    def how_to_set(self, setting: str, first: str, second: str) -> str:
        return (
            f"Set `{setting}: {first}` or `{setting}: {second}` under `tables:` in the scenario, "
            f"or add #{setting}={first} to the file's name."
        )

    def how_to_map(self, name: str, header: str = "HEADER") -> str:
        shown = header if header == "HEADER" else repr(header)
        return f"`columns: {{{_as_key(name)}: {shown}}}` in the scenario"

    def how_to_explain(self, word: str, meaning: str) -> str:
        return f"`words: {{{_as_key(word)}: {meaning}}}` under `tables:` in the scenario"


def _as_key(text: str) -> str:
    return (
        text
        if re.fullmatch(r"\w[\w:]*", text) and not text.endswith(":")
        else json.dumps(text, ensure_ascii=False)
    )


class CommandTables(ScenarioTables):
    """For a table that is named to a command with the option `--column`."""

    how_to_set = TableSettings.how_to_set
    how_to_explain = TableSettings.how_to_explain

    @classmethod
    def given(cls, columns: Mapping[str, str] | None, site: TableSettings | None = None) -> Self:
        return cls.of_site(site or TableSettings()).overridden_by(TableSettings(columns=dict(columns or {})))

    def how_to_pass_over(self, header: str) -> str:
        return self.how_to_map(header, NO_HEADER)

    def how_to_map(self, name: str, header: str = "HEADER") -> str:
        return f"`--column {shlex.quote(f'{name}={header}')}`"


def locate(source: str | os.PathLike[str], settings: TableSettings | None) -> tuple[Path, TableSettings]:
    """Splits `coils.xlsx#Week 13` or `coils.csv#decimal=comma` into the file and its settings."""
    path, settings = Path(source), settings or TableSettings()
    if "\0" in str(path):
        raise refusal(quoted(path), "this is not a file's name")
    file, options = _split_name(path)
    return file, with_options(settings, options, path)


def with_options(settings: TableSettings, options: Sequence[str], place: object) -> TableSettings:
    """`options` are what follows each `#` after a table's name."""
    given: dict[str, Any] = {}
    for option in options:
        key, value = option.split("=", 1) if "=" in option else ("sheet", option)
        kind, _, name = key.partition(":")
        if kind in _MAPS and name:
            given.setdefault(_MAPS[kind], {})[name] = value
        else:
            given[key] = value
    try:
        return settings.overridden_by(TableSettings.model_validate(given)) if given else settings
    except ValidationError as failure:
        detail = failure.errors()[0]
        plain = (name for name in TableSettings.model_fields if name not in _MAPS.values())
        remedy = f"Settings are {', '.join(plain)}, column:NAME, unit:NAME, where:HEADER and word:WORD."
        cause = detail["msg"].removeprefix("Value error, ").rstrip(".")
        raise refusal(place, f"the setting {quoted(detail['loc'][0])}: {cause}", remedy) from None


def _split_name(path: Path) -> tuple[Path, list[str]]:
    """A folder's name may hold `#`, and a setting `/`, so the file is the longest start that exists."""
    parts = path.as_posix().split("#")
    for count in range(len(parts), 0, -1):
        file = "#".join(parts[:count])
        if os.path.isfile(file):  # noqa: PTH113 (Path.is_file raises on a long name)
            return Path(file), parts[count:]
    name, *options = path.name.split("#")
    return (path.with_name(name), options) if name and options else (path, [])
