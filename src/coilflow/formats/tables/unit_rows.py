"""Units that stand apart from their header: in a row below it, or in a column beside the figures."""

import re
from collections.abc import Sequence

from coilflow.formats.problems import quoted, refusal
from coilflow.formats.tables.grid import NO_VALUE, Cell, text_of
from coilflow.formats.tables.headers import Column, Match, folded, split_unit
from coilflow.formats.values.rates import is_currency
from coilflow.formats.values.units import factor, plain_text, unit_named
from coilflow.formats.values.zones import zone_named

_NAMES_UNITS = re.compile(r".*(units?|einheit(en)?)|uom|me|unitofmeasure")
_FORM = re.compile(r"([dmyhstj]{2,4}[-./: T]*){2,}|%|°c|text|date|datum|no\.?|nr\.?", re.IGNORECASE)


def holds_units(row: Sequence[Cell], below: Sequence[Cell]) -> bool:
    texts = [plain_text(text_of(cell)) for cell in row]
    if _NAMES_UNITS.fullmatch(folded(texts[0])):
        texts[0] = ""
    cells = [text for text in texts if _bare(text) not in NO_VALUE]
    is_name = unit_named(texts[0]) and not (below and re.match(r"-?\d", text_of(below[0])))
    known = any(unit_named(bare) or zone_named(bare) or is_currency(bare) for bare in map(_bare, cells))
    return known and not is_name and all(map(_describes, cells))


def with_units(headers: Sequence[str], row: Sequence[Cell], place: str) -> list[str]:
    """Each header with the unit below it, unless it says the same already."""
    joined = list(headers)
    for position, (header, cell) in enumerate(zip(headers, row, strict=False)):
        unit, own = _bare(plain_text(text_of(cell))), split_unit(header)[1]
        if not (unit_named(unit) or zone_named(unit) or (_FORM.fullmatch(unit) and len(unit) > 5)):
            continue
        if unit_named(own) and factor(own, unit) != 1 and header.endswith((")", "]")):
            cause = f"the unit {quoted(unit)} stands below the header {quoted(header)}, which names another"
            raise refusal(place, cause, "Delete the wrong one.")
        if header and own != unit and factor(own, unit) != 1:
            joined[position] = f"{header} ({unit})"
    return joined


def with_unit_beside(
    match: Match, column: Column, headers: Sequence[str], rows: Sequence[Sequence[Cell]], place: str
) -> Match:
    """Takes the unit from a column such as `Unit`, where the header has none."""
    named = [at for at, header in enumerate(headers) if _NAMES_UNITS.fullmatch(folded(header))]
    for position in named if not match.unit else ():
        if position == match.position + 1 or column.by_unit or unit_named(column.unit) == unit_named("t"):
            units = sorted({text_of(row[position]) for row in rows} - NO_VALUE)
            sizes = {factor(unit, column.unit) for unit in units}
            if None not in sizes and len(sizes) > 1:
                cause = f"{quoted(match.header)} is in several units: {', '.join(units[:5])}"
                raise refusal(
                    place, cause, "Convert it to one, or write each cell with its unit, as in 900 kg."
                )
            if sizes and None not in sizes:
                return match._replace(unit=units[0], unit_column=position)
    return match


def _bare(text: str) -> str:
    return " ".join(re.sub(r"[()\[\]]", " ", text).split()).removeprefix("in ")


def _describes(text: str) -> bool:
    bare = _bare(text)
    in_brackets = text.startswith(("(", "[")) and not re.match(r"[\d-]", bare)
    return bool(
        in_brackets or unit_named(bare) or zone_named(bare) or is_currency(bare) or _FORM.fullmatch(bare)
    )
