"""Keeps text in a CSV file from being run as a formula when a spreadsheet opens it."""

import csv
import io
import re
from collections.abc import Iterable

_LIKE_A_FORMULA = re.compile(r"'*\s*[=+\-@＝＋－＠]|'*[\t\r]")  # noqa: RUF001
# A number, a dash alone, and a route that skips its first stage are no formulas.
_HARMLESS = re.compile(r"[+-][.,]?\d[\d.,]*([eE][+-]?\d+)?|-|-;(?:-;|-$|[^=+\-@;][^;]*(?:;|$))*")


def guarded(text: str) -> str:
    """With an apostrophe in front where it is needed. Text that looks guarded already gets one more."""
    return f"'{text}" if _LIKE_A_FORMULA.match(text) and not _HARMLESS.fullmatch(text) else text


def unguarded(text: str) -> str:
    """Also unwraps `="007"`, which is how other programs protect leading zeros."""
    if text.startswith("'") and guarded(text[1:]) == text:
        return text[1:]
    return text[2:-1] if text.startswith('="') and re.fullmatch(r'="[^"]*"', text) else text


def csv_text(rows: Iterable[Iterable[object]], line_end: str = "\n", separator: str = ",") -> str:
    """The one writer of CSV. The header is the first row."""
    text = io.StringIO()
    cells = ([guarded(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv.writer(text, delimiter=separator, lineterminator=line_end).writerows(cells)
    return text.getvalue()
