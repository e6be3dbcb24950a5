"""Numbers with a decimal point or a decimal comma, and with grouped digits."""

import re
from collections.abc import Iterable
from typing import Literal, NamedTuple

Decimal = Literal["point", "comma"]

_SPACES = " '’\u00a0\u202f\u2009"
_LONGEST = 60


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+|[1-9]\d{{0,2}}(?:[{_SPACES}]\d{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d{{1,3}})?", re.ASCII)


_WITH_POINT, _WITH_COMMA = _pattern(".", ","), _pattern(",", ".")
_FROM_POINT = str.maketrans("", "", "," + _SPACES)
_FROM_COMMA = str.maketrans(",", ".", "." + _SPACES)


class Readings(NamedTuple):
    """What a text means under each convention; None where it is no number under it."""

    point: float | None
    comma: float | None

    @property
    def ambiguous(self) -> bool:
        return self.point is not None and self.comma is not None and self.point != self.comma

    def under(self, decimal: Decimal | None) -> float | None:
        """A text with one reading has it under any convention; an ambiguous one has none without."""
        if self.ambiguous:
            return {"point": self.point, "comma": self.comma, None: None}[decimal]
        return self.comma if self.point is None else self.point


def readings(text: str) -> Readings:
    if len(text) > _LONGEST:
        return Readings(None, None)
    text = text.replace("−", "-")
    return Readings(
        float(text.translate(_FROM_POINT)) if _WITH_POINT.fullmatch(text) else None,
        float(text.translate(_FROM_COMMA)) if _WITH_COMMA.fullmatch(text) else None,
    )


def decimals_shown(numbers: Iterable[Readings]) -> set[Decimal]:
    """The conventions that some number proves by making sense under no other."""
    return {
        "point" if number.comma is None else "comma"
        for number in numbers
        if (number.point is None) != (number.comma is None)
    }


def plain(value: float) -> str:
    """The shortest text of a number: 7 for 7.0."""
    return str(int(value)) if value.is_integer() and abs(value) < 1e17 else repr(value)
