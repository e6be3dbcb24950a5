"""Price exports in the layouts of their publishers. All prices are invented."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

import coilflow

from support.files import refusal_of, warnings_of, write_workbook

BERLIN = ZoneInfo("Europe/Berlin")
HOUR = timedelta(hours=1)
SCENARIO = """\
start: {start}
timezone: {zone}
horizon: 2d
coils: [{{coil: A, order: O, weight_t: 10}}]
energy:
  tariff: {source}
stages:
- {{name: roll, lines: [{{name: L, tonnes_per_hour: 10, energy: {{kwh_per_t: 100}}}}]}}
"""


def works(folder, table, start="2026-03-04T00:00", source="tariff.csv", zone="Europe/Berlin"):
    (folder / "tariff.csv").write_text(table, "utf-8")
    (folder / "scenario.yaml").write_text(SCENARIO.format(start=start, source=source, zone=zone), "utf-8")
    return folder


def price(instant):
    """Differs for each quarter hour of a week."""
    return instant.timestamp() // 900 % 701 / 4 - 20


def periods(first, step):
    """Five days in UTC from a local midnight, with start and end by the local clock."""
    start = datetime.fromisoformat(first).replace(tzinfo=BERLIN).astimezone(UTC)
    instants = [start + number * step for number in range(int(120 * HOUR / step))]
    return [(each, each.astimezone(BERLIN), (each + step).astimezone(BERLIN)) for each in instants]


def comma(figure):
    return f"{figure:.4f}".replace(".", ",")


def zoned(moment):
    return f"{moment:%d/%m/%Y %H:%M:%S}" + (f" ({moment:%Z})" if moment.hour in (2, 3) else "")


def hour_number(moment):
    return int((moment.timestamp() - moment.replace(hour=0, fold=0).timestamp()) // 3600) + 1


LAYOUTS = {
    "ENTSO-E until 2024": (
        HOUR,
        '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|DE-LU"',
        lambda t, a, b: f'"{a:%d.%m.%Y %H:%M} - {b:%d.%m.%Y %H:%M}","{price(t):.2f}","EUR"',
    ),
    "ENTSO-E with two auctions": (
        HOUR / 4,
        '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)","Intraday Period (CET/CEST)",'
        '"Intraday Price (EUR/MWh)"',
        lambda t, a, b: "\n".join(
            f'"{zoned(a)} - {zoned(b)}","BZN|DE-LU","Sequence {n}","{price(t) + n - 1:.2f}","",""'
            for n in (1, 2)
        ),
    ),
    "ENTSO-E in UTC": (
        HOUR / 4,
        '"MTU (UTC)","Area","Sequence","Day-ahead Price (EUR/MWh)"',
        lambda t, a, b: (
            f'"{t:%d/%m/%Y %T} - {t + HOUR / 4:%d/%m/%Y %T}","BZN|FR","Without Sequence","{price(t)}"'
        ),
    ),
    "SMARD": (
        HOUR / 4,
        "Datum von;Datum bis;Belgien [€/MWh] Originalauflösungen;"
        "Deutschland/Luxemburg [€/MWh] Originalauflösungen",
        lambda t, a, b: f"{a:%d.%m.%Y %H:%M};{b:%d.%m.%Y %H:%M};-;{comma(price(t))}",
    ),
    "SMARD in English": (
        HOUR,
        "Start date;End date;Germany/Luxembourg [€/MWh] Calculated resolutions",
        lambda t, a, b: f"{a:%b %d, %Y %I:%M %p};{b:%b %d, %Y %I:%M %p};{price(t):.2f}",
    ),
    "SMARD with one date": (
        HOUR,
        "Datum;Anfang;Ende;Deutschland/Luxemburg [€/MWh] Originalauflösungen",
        lambda t, a, b: f"{a:%d.%m.%Y;%H:%M};{b:%H:%M};{comma(price(t))}",
    ),
    "zones in a column": (
        HOUR,
        "Datum;von;Zeitzone von;bis;Zeitzone bis;Spotmarktpreis in ct/kWh",
        lambda t, a, b: f"{a:%d.%m.%Y;%H:%M;%Z};{b:%H:%M;%Z};{comma(price(t) / 10)}",
    ),
    "hours as ranges": (
        HOUR,
        ";Hours;Price (EUR)",
        lambda t, a, b: f"{a:%d.%m.%Y;%H}\u00a0-\u00a0{b:%H};{comma(price(t))}",
    ),
    "hours from 1": (
        HOUR,
        "Data;Ora;Prezzo",
        lambda t, a, b: f"{a:%Y%m%d};{hour_number(a)};{comma(price(t))}",
    ),
    "hours from 0": (
        HOUR,
        "date,hour,price_eur_per_kwh",
        lambda t, a, b: f"{a:%F},{a.hour},{price(t) / 1000}",
    ),
    "two zones": (
        HOUR,
        "Country,Datetime (UTC),Datetime (Local),Price (EUR/MWhe)",
        lambda t, a, b: f"Germany,{t:%F %T},{a:%F %T},{price(t)}",
    ),
    "zone in a word": (
        HOUR,
        "HourUTC;HourDK;SpotPriceEUR",
        lambda t, a, b: f"{t:%F %H:%M};{a:%F %H:%M};{price(t)}",
    ),
    "a row of units": (
        HOUR,
        "Time,Price\nUTC+1,[ct/kWh]",
        lambda t, a, b: f"{t + HOUR:%d%b%Y:%T},{price(t) / 10}",
    ),
    "unit in a column": (
        HOUR,
        "timestamp,price,unit",
        lambda t, a, b: f"{t.timestamp() * 1000:.0f},{price(t) / 10},ct/kWh",
    ),
    "a date and a period": (
        HOUR / 4,
        "Delivery day,Time,EUR/MWh",
        lambda t, a, b: f"{a:%F,%H:%M}-{b:%H:%M},{price(t)}",
    ),
}


@pytest.mark.parametrize("first", ["2026-03-27", "2026-10-23"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_an_export_gives_each_period_its_price_across_a_change_of_clocks(tmp_path, layout, first):
    step, header, row = LAYOUTS[layout]
    rows = periods(first, step)
    start = f"{rows[0][1] + timedelta(days=1):%F}"
    loaded = coilflow.load(works(tmp_path, "\n".join([header, *(row(*each) for each in rows)]), start))
    found = [loaded.tariff.price.at(loaded.clock.hours(each[0]) + 0.01) for each in rows]
    assert found == pytest.approx([price(each[0]) for each in rows])
    assert [
        each for each in loaded.warnings if "not used" not in each.cause and "auction" not in each.cause
    ] == []


def test_a_file_that_runs_backwards_keeps_the_repeated_hours_apart(tmp_path):
    rows = periods("2026-10-23", HOUR)
    text = "from;price\n" + "\n".join(f"{a:%d.%m.%Y %H:%M};{price(t)}" for t, a, _ in reversed(rows))
    assert coilflow.load(works(tmp_path, text, "2026-10-23")).tariff.price.values == tuple(
        price(t) for t, *_ in rows
    )


def test_a_row_per_day_is_unfolded(tmp_path):
    hours = ["1", "2", "3A", "3B", *range(4, 25)]
    text = "# Prices (EUR/MWh)\nDelivery day," + ",".join(f"Hour {hour}" for hour in hours) + ",Baseload\n"
    text += "25/10/2026," + ",".join(map(str, range(124, 149))) + ",1\n"
    text += "24/10/2026,100,101,102,," + ",".join(map(str, range(103, 124))) + ",1\n"
    series = coilflow.load(works(tmp_path, text, "2026-10-24")).tariff.price
    assert (series.times, series.values) == (tuple(range(49)), tuple(range(100, 149)))


def hourly(header="from,price", cells=None, figure=80):
    times = (datetime(2026, 3, 1) + hour * HOUR for hour in range(240))
    rows = {hour: f"{time:%F %H:%M},{figure}" for hour, time in enumerate(times, -72)} | (cells or {})
    return "\n".join([header, *filter(None, rows.values())])


@pytest.mark.parametrize("cell", ["-", "NULL", "n/e", "N/A", "", None])
def test_a_missing_price_is_the_one_before_it_and_is_questioned(tmp_path, cell):
    folder = works(tmp_path, hourly(cells={10: cell is not None and f"2026-03-04 10:00,{cell}"}))
    assert coilflow.load(folder).tariff.price.mean(9, 12) == 80
    assert "not cover the scenario from 2026-03-04 10:00 to 2026-03-04 11:00" in warnings_of(folder)


@pytest.mark.parametrize("row", ["{day} 10:00,oops", "{day} 09:00,5", "soon,5"])
def test_a_fault_counts_only_where_a_plan_may_meet_it(tmp_path, row):
    assert not warnings_of(works(tmp_path, hourly(cells={-38: row.format(day="2026-03-02")})))
    said = refusal_of(coilflow.load, works(tmp_path, hourly(cells={10: row.format(day="2026-03-04")})))
    assert "row 84" in said
    assert len(said.splitlines()) == 1


@pytest.mark.parametrize("filler", ["", "0"])
def test_a_row_for_the_hour_that_the_clocks_skip_gives_way(tmp_path, filler):
    text = f"from;price\n29.03.2026 01:00;5\n29.03.2026 02:00;{filler}\n29.03.2026 03:00;7\n"
    assert coilflow.load(works(tmp_path, text, "2026-03-29")).tariff.price.values == (5, 7)


@pytest.mark.parametrize(
    ("header", "figure", "source"),
    [
        ("from,Strompreis ct/kWh", 8, "tariff.csv"),
        ("from,Arbeitspreis in Cent pro kWh", 8, "tariff.csv"),
        ("from,price (p/kWh)", 8, "tariff.csv"),
        ("from,€/kWh netto", 0.08, "{file: tariff.csv, columns: {price_per_mwh: €/kWh netto}}"),
        ("from,X", 0.08, "{file: tariff.csv, columns: {price_per_kwh: X}}"),
        ("from,price", 8, "{file: tariff.csv, units: {price_per_mwh: ct/kWh}}"),
        ("from,X", 8, "tariff.csv#column:price_per_mwh=X#unit:price_per_mwh=ct/kWh"),
        ("from,price", "8 ct/kWh", "tariff.csv"),
    ],
)
def test_a_price_is_converted_from_the_unit_that_is_stated(tmp_path, header, figure, source):
    loaded = coilflow.load(works(tmp_path, hourly(header, figure=figure), source=source))
    assert (loaded.tariff.price.at(10), loaded.warnings) == (80, ())


@pytest.mark.parametrize(
    ("header", "figure"), [("Carbon intensity gCO₂eq/kWh (direct)", 400), ("CO2 [t/MWh]", 0.4)]
)
def test_co2_is_converted_too(tmp_path, header, figure):
    assert coilflow.load(works(tmp_path, hourly(f"from,{header}", figure=figure))).tariff.co2.at(0) == 0.4


@pytest.mark.parametrize(("header", "figure"), [("price", 0.08), ("price (EUR/kWh)", 80), ("co2", 0.4)])
def test_an_implausible_size_is_questioned(tmp_path, header, figure):
    assert "which is very" in warnings_of(works(tmp_path, hourly(f"from,{header}", figure=figure)))


@pytest.mark.parametrize(
    ("header", "source"),
    [
        ("time_utc", "tariff.csv"),
        ("Zeit [GMT]", "tariff.csv"),
        ("UTC Stempel", "{file: tariff.csv, columns: {from: UTC Stempel}}"),
        ("from", "{file: tariff.csv, timezone: UTC}"),
        ("from (CET)", "tariff.csv#timezone=Europe/London"),
    ],
)
def test_times_are_read_in_the_zone_that_is_stated(tmp_path, header, source):
    folder = works(tmp_path, f"{header},price\n2026-03-04 09:00,80\n", source=source)
    assert coilflow.load(folder).tariff.price.times == (10,)


def test_rows_of_several_areas_give_one_error_whose_remedy_works(tmp_path):
    text = "from,area,price\n" + "".join(f"2026-03-04 0{h}:00,DK{n},{n}0\n" for h in range(9) for n in (1, 2))
    (said,) = refusal_of(coilflow.load, works(tmp_path, text)).splitlines()
    folder = works(tmp_path, text, source="tariff.csv" + said.split("`")[1])
    assert set(coilflow.load(folder).tariff.price.values) == {10}


def test_a_column_for_each_country_needs_a_choice_where_the_zone_names_none(tmp_path):
    text = "Datum von;Dänemark 1 [€/MWh] Original;Dänemark 2 [€/MWh] Original\n04.03.2026 00:00;10;20\n"
    assert "`columns: {price_per_mwh: HEADER}`" in refusal_of(coilflow.load, works(tmp_path, text))
    chosen = works(tmp_path, text, source="{file: tariff.csv, columns: {price_per_mwh: Dänemark 2}}")
    assert coilflow.load(chosen).tariff.price.values == (20,)


def test_quoted_headers_that_are_all_unknown_are_listed(tmp_path):
    said = refusal_of(coilflow.load, works(tmp_path, '"Some time","Some figure"\n"04.03.2026 10:00","80"\n'))
    assert "'Some time', 'Some figure'" in said
    assert "`columns:" in said


def test_a_row_of_totals_is_no_price(tmp_path):
    folder = works(tmp_path, "from,price\n2026-03-04 00:00,80\nTotal,80\n")
    assert coilflow.load(folder).tariff.price.values == (80,)


def test_an_hourly_week_shows_that_days_come_first(tmp_path):
    text = "from,price\n" + "".join(
        f"0{day}/03/2026 {hour}:00,{day}0\n" for day in (4, 5) for hour in range(24)
    )
    assert coilflow.load(works(tmp_path, text)).tariff.price.at(30) == 50


@pytest.mark.parametrize("hours", [range(1, 25), [f"{h:02}:00 - {h + 1:02}:00" for h in range(24)]])
def test_a_daily_profile_may_count_from_one_or_give_periods(tmp_path, hours):
    text = "hour,price\n" + "".join(f"{hour},{100 + number}\n" for number, hour in enumerate(hours))
    assert coilflow.load(works(tmp_path, text)).tariff.price.at(34.5) == 110


def test_a_workbook_with_dates_and_times_apart_survives_a_conversion(tmp_path):
    rows = [[datetime(2026, 3, 4), hour / 24, 8.5 + hour] for hour in range(24)]
    write_workbook(
        tmp_path / "t.xlsx", {"Prices": [["Datum", "Uhrzeit", "Preis"], ["", "UTC", "ct/kWh"], *rows]}
    )
    folder = works(tmp_path, "", source="t.xlsx")
    coilflow.convert(folder, tmp_path / "works.xlsx")
    for source in (folder, tmp_path / "works.xlsx"):
        assert coilflow.load(source).tariff.price.at(11.5) == 185
