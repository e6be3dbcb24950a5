"""The columns of a tariff, and the layouts in which markets and grid operators publish prices."""

import re

from coilflow.formats.problems import listed, quoted
from coilflow.formats.tables import Column, Table
from coilflow.formats.tables.grid import HEADER_WITHIN, NO_VALUE, Cell, Grid, text_of
from coilflow.formats.tables.headers import folded
from coilflow.model.findings import warning

PRICE, CO2 = "price_per_mwh", "co2_kg_per_mwh"
NO_FIGURE = NO_VALUE | {
    spelling
    for word in ("n/e", "n/a", "n.a.", "na", "nan", "none", "--", "—", "k.a.", "#n/a", "#nv")
    for spelling in (word, word.upper(), word.title(), "NaN", "k.A.")
}

_STARTS = (
    "at, time, start, timestamp, date, datetime, date time, day, zeit, von, datum, zeitstempel, anfang, "
    "beginn, mtu, "
    "delivery day, delivery date, delivery start, delivery period, liefertag, settlement date, valid from, "
    "gültig ab, period start, interval start, hour utc, data, fecha"
)
_ENDS = "end, until, bis, ende, delivery end, valid to, gültig bis, period end, interval end"
_PRICES = "price, tariff, preis, day-ahead price, day-ahead auction, spot price"
# Where an export has a column for each country, the site's time zone says which is meant.
_COUNTRIES = {
    "Europe/Berlin": "Deutschland/Luxemburg, Germany/Luxembourg, DE-LU",
    "Europe/Luxembourg": "Deutschland/Luxemburg, Germany/Luxembourg, DE-LU",
    "Europe/Amsterdam": "Niederlande, Netherlands",
    "Europe/Brussels": "Belgien, Belgium",
    "Europe/Budapest": "Ungarn, Hungary",
    "Europe/Ljubljana": "Slowenien, Slovenia",
    "Europe/Paris": "Frankreich, France",
    "Europe/Prague": "Tschechien, Czech Republic",
    "Europe/Vienna": "Österreich, Austria",
    "Europe/Warsaw": "Polen, Poland",
    "Europe/Zurich": "Schweiz, Switzerland",
}
_HOUR_HEADER = re.compile(r"(?:hour|stunde|he|h)? ?(\d\d?)[ab]?(?: ?q([1-4]))?", re.IGNORECASE)


def tariff_columns(site_zone: str) -> list[Column]:
    prices = f"{_PRICES}, {_COUNTRIES[site_zone]}" if site_zone in _COUNTRIES else _PRICES
    return [
        Column("from", tuple(_STARTS.split(", ")), time=True, until="to"),
        Column("to", tuple(_ENDS.split(", ")), time=True),
        Column("hour", ("hour of day", "stunde"), time_of_day=True),
        Column(CO2, ("co2", "carbon intensity"), unit="kg/MWh", by_unit=True),
        Column(
            PRICE,
            tuple(prices.split(", ")),
            unit="per MWh",
            by_unit=True,
            words=("price", "preis", "prix", "precio", "prezzo", "prijs"),
        ),
    ]


def with_a_row_per_period(grid: Grid) -> Grid:
    """Turns a row per day, with the columns `Hour 1` to `Hour 24`, into the usual layout."""
    for top, header in enumerate(grid.rows[:HEADER_WITHIN]):
        if re.fullmatch(r"BZN\|[^,;]*", text_of(header[-1])) and len(grid.rows[-1]) < len(header):
            header.pop()  # ENTSO-E names the zone here, above no cells
        hours = {
            at: found for at, cell in enumerate(header) if (found := _HOUR_HEADER.fullmatch(text_of(cell)))
        }
        numbers = sorted({int(found[1]) for found in hours.values()})
        if len(numbers) == 24 and numbers[0] <= 1 and numbers[-1] == numbers[0] + 23 and 0 not in hours:
            clocks = {
                at: f"{int(of[1]) - numbers[0]:02}:{15 * int(of[2] or 1) - 15:02}" for at, of in hours.items()
            }
            return _unfolded(grid, top, clocks)
    return grid


def _unfolded(grid: Grid, top: int, clocks: dict[int, str]) -> Grid:
    titles = " ".join(text_of(cell) for row in grid.rows[: top + 1] for cell in row)
    unit = re.search(r"[^\s(\[]+ ?/ ?[kM]Wh", titles)
    header: list[Cell] = ["date", "time", f"price ({unit[0]})" if unit else "price"]
    long = Grid(grid.name, [header], [grid.row_numbers[top]], grid.separator, grid.warnings)
    long.notes.append("each row is a day, and its columns are the prices of the hours")
    if others := [
        text_of(cell) for at, cell in enumerate(grid.rows[top]) if at and at not in clocks and cell
    ]:
        long.notes.append(f"the columns {listed(map(quoted, others))} are no hours, and were left out")
    for number, row in zip(grid.row_numbers[top + 1 :], grid.rows[top + 1 :], strict=True):
        for position, clock in clocks.items():
            if position < len(row) and row[position] != "":
                long.rows.append([row[0], clock, row[position]])
                long.row_numbers.append(number)
    return long


def keep_first_auction(table: Table) -> None:
    """ENTSO-E lists two day-ahead auctions for some zones, and numbers them under `Sequence`."""
    for name in (name for name in table.others if folded(name) == "sequence"):
        cells = list(map(text_of, table.cells(name)))
        first, *later = sorted({cell for cell in cells if re.fullmatch(r"\D*\d", cell)}) or [""]
        if later:
            table.keep([row for row, cell in enumerate(cells) if cell not in later])
            table.explain(name, "selects the auction")
            cause = f"there are prices of several auctions, and those of {quoted(first)} are read"
            remedy = f"Choose with {table.settings.how_to_select(name, first)}."
            table.problems.add(warning(table.column_place(name), cause, remedy))
