"""Text tables with any usual separator."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

from coilflow.formats.problems import refusal
from coilflow.formats.tables.grid import HEADER_WITHIN, Grid, HeaderScore, check_size
from coilflow.formats.tables.guarding import unguarded
from coilflow.formats.tables.settings import SEPARATORS, TableSettings
from coilflow.formats.text import decode, guess_warning

_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_RULES = "-=_─═"
_RULED = re.compile(rf"^[{_RULES}+|:;,\t \u2500-\u257f]+$", re.MULTILINE)


def read_delimited(data: bytes, path: Path, settings: TableSettings, score: HeaderScore | None) -> Grid:
    text, guessed = decode(
        data, path, settings.encoding, "Or name its code page with the setting `encoding`."
    )
    # Spreadsheets can export a million empty rows below the data.
    if (end := text.find("\n", len(text.rstrip(",;\t| \n")))) >= 0:
        text = text[: end + 1]
    check_size(str(path), text.count("\n") - 1, 1)
    if re.match(r"\s*<(\?xml|!doctype|html|table|meta)", text[:200], re.IGNORECASE):
        raise refusal(path, "this is a web page or XML, not a table", "Open it, and save it as .xlsx or CSV.")
    text = _without_rules(text)
    separator = SEPARATORS.get(settings.separator or "")
    if declared := _DECLARED.match(text):
        separator, text = separator or declared[1].replace('"', ","), text[declared.end() - 1 :]
    grid = Grid(str(path), separator=separator or _likeliest_separator(text, score))
    if guessed:
        grid.warnings.append(
            guess_warning(path, text, guessed, settings.how_to_set("encoding", guessed, "..."))
        )
    check_size(grid.name, 0, 0, cells=text.count(grid.separator) if grid.separator != " " else 0)
    _fill(grid, text)
    return grid


def _without_rules(text: str) -> str:
    """Empties the ruled lines of a printed list, so that the other rows keep their numbers."""
    if not any(mark * 3 in text for mark in _RULES):
        return text
    if "─" in text or "═" in text:
        text = re.sub("[│║]", "|", text)
    return _RULED.sub(lambda line: "" if re.search(rf"[{_RULES}]{{3}}", line[0]) else line[0], text)


def _fill(grid: Grid, text: str) -> None:
    reader = csv.reader(_lines(text, grid), delimiter=grid.separator, skipinitialspace=True, strict=True)
    line, widest, may_be_guarded = 1, 0, "'" in text or '="' in text
    try:
        for row in reader:
            if any(cells := [cell.strip() for cell in row]):
                grid.rows.append(list(map(unguarded, cells) if may_be_guarded else cells))
                grid.row_numbers.append(line)
                if len(row) > widest or not line % 1024:
                    widest = max(widest, len(row))
                    check_size(grid.name, len(grid.rows) - 1, widest)
            line = reader.line_num + 1
    except csv.Error as failure:
        if "field limit" in str(failure):
            cause = (
                f"a cell passes the limit of {csv.field_size_limit():,} characters, or a quote is not closed"
            )
        else:
            cause = "a quote is not closed, or text follows the closing quote"
        remedy = 'Put the whole cell in quotes, and double each quote inside it ("").'
        raise refusal(f"{grid.name}, row {line}", cause, remedy) from None


def _lines(text: str, grid: Grid) -> Iterator[str]:
    for line in io.StringIO(text):
        if len(line) > 100_000:  # refused before its cells take up memory
            check_size(grid.name, 1, line.count(grid.separator))
        yield line.replace("\t", " ").strip() + "\n" if grid.separator == " " else line


def _likeliest_separator(text: str, score: HeaderScore | None) -> str:
    """Cells hold separators too (routes have `;`, numbers `,`), so the header decides, if there is one."""
    lines = list(islice((line for line in text[:200_000].split("\n") if line.strip()), HEADER_WITHIN))
    present = [sign for sign in SEPARATORS.values() if any(sign in line.strip(" ") for line in lines)]
    if not score:
        # Without a header: the first that most lines hold. A comma is last, as it may be a decimal one.
        usual = (sign for sign in present if sum(sign in line for line in lines) * 2 > len(lines))
        spaced = any(re.search(r"\d +[-\d]", line) for line in lines[-1:])
        return next((sign for sign in usual if sign != "," or not spaced), ",")

    def merit(sign: str) -> tuple[bool, int, bool, int]:
        rows = list(_split(lines, sign))
        named = max(map(score, rows), default=0)
        widest = max(rows, key=lambda row: (score(row), len(row)), default=[])
        # A single word of a longer header, as in `Spot price`, does not show that spaces separate.
        sound = named > 1 if sign == " " else len(widest) > 1 or len(present) < 2
        return sound and _is_well_quoted(lines, sign), named, sign != " ", len(widest)

    return max([*(sign for sign in present if sign != " "), ",", " "], key=merit)


def _is_well_quoted(lines: Iterable[str], sign: str) -> bool:
    """Whether no other separator stands between two quoted cells."""
    between = {found for line in lines for found in re.findall(r'[^"]"([,;\t|])"[^"]', line[:20_000])}
    return not between or sign in between


def _split(lines: Iterable[str], sign: str) -> Iterator[list[str]]:
    for line in lines:
        yield [
            cell.strip() for cell in next(csv.reader([line[:20_000]], delimiter=sign, skipinitialspace=True))
        ]
