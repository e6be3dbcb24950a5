"""Units as headers and cells name them."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from coilflow.formats.values import rates


class Unit(NamedTuple):
    quantity: str
    size: float


_SPELLINGS = {
    Unit("mass", 1.0): (
        "t to tn tonne tonnes tonnen mt metrictons metricton tonelada toneladas tonnellata tonnellate "
        "tona tony tuny т тн тонн тонна тонны 吨 公吨 噸 公噸 トン 톤"
    ),
    Unit("mass", 1e3): "kt",
    Unit("mass", 1e-3): "kg kgs kilo kilos kilogram kilograms kilogramm кг 千克 公斤",
    Unit("mass", 1e-6): "g grams",
    Unit("mass", 0.45359237e-3): "lb lbs pounds",
    Unit("mass", 0.90718474): "shortton shorttons",
    Unit("length", 1e-3): "um μm micron microns",
    Unit("length", 1.0): "mm millimetres millimeters millimeter мм 毫米",
    Unit("length", 10.0): "cm",
    Unit("length", 1e3): "m metres meters meter",
    Unit("length", 1e6): "km",
    Unit("length", 25.4): 'in inch inches zoll "',
    Unit("length", 304.8): "ft feet",
    Unit("time", 1 / 3600): "s sec secs second seconds sek",
    Unit("time", 1 / 60): "min mins minute minutes minuten minutos minuti мин 分钟",
    Unit("time", 1.0): "h hr hrs hour hours std stunden horas heures godz ч час 小时",
    Unit("time", 24.0): "d day days tage",
    Unit("time", 168.0): "week weeks",
    Unit("coating", 1.0): "gsm g/m2 g/m^2 gm2 g/qm",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
# Also common words or initials, so they are units only in brackets or at a header's end.
_ALSO_WORDS = frozenset(
    {"in", "to", "m", "d", "h", "t", "s", "g", "mt", "std", "sec", "second", "day", "week", "zoll"}
)
_IN_BRACKETS = r"[(\[]([^()\[\]]*)[)\]]"
_RATES = {rates.PRICE: "EUR/MWh, EUR/kWh, ct/kWh", rates.INTENSITY: "kg/MWh, g/kWh, t/MWh"}


def plain_text(text: str) -> str:
    """Full-width letters and brackets as the usual ones."""
    return unicodedata.normalize("NFKC", text).replace("【", "[").replace("】", "]")


@lru_cache(maxsize=4096)
def unit_named(text: str) -> Unit | None:
    if unit := _UNITS.get(plain_text(text).casefold().replace(" ", "").rstrip(".")):
        return unit
    rate = rates.rate_named(text) if len(text) <= 200 else None
    return Unit(*rate) if rate else None


def unit_within(header: str, wanted: str) -> str:
    """A unit like the wanted one, anywhere in a header: `kg netto`, `NetKg`, `Strompreis ct/kWh`."""
    target = unit_named(wanted)
    if target and target.quantity in _RATES:
        return header if rates.rate_named(header) or rates.names_cents(header) else ""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain_text(header)).casefold()
    text = re.sub(r"(?<=[a-z]{4})(?=(kg|lbs)\b)", " ", text)
    bracketed = re.findall(_IN_BRACKETS, text)
    # Not a part of `1000 kg`, `kg/m` or `H1`, nor of a bracket that says more.
    words = re.findall(
        r"(?<!\d)(?<!\d )(?<![a-z])([a-z]+|[^\W\d_a-z]+)(?![a-z\d/]| per )", re.sub(_IN_BRACKETS, " ", text)
    )
    words = [word for word in reversed(words) if word not in _ALSO_WORDS]
    return next((each for each in (*bracketed, *words) if target and factor(each, wanted)), "")


def factor(given: str, wanted: str) -> float | None:
    """What turns a figure in one unit into the other; None if nothing does."""
    source, target = unit_named(given), unit_named(wanted)
    is_energy = target and target.quantity in _RATES and not rates.states_rate(wanted)  # as in `Load (MWh)`
    if source and target and source.quantity == target.quantity and not is_energy:
        return source.size / target.size
    return 1.0 if given.casefold() == wanted.casefold() else None


def scaled(value: float, by: float) -> float:
    """Rounded, so that 17440 kg is exactly the 17.44 t that a clean file would give."""
    return value if by == 1 else float(f"{value * by:.14g}")


def spellings_like(wanted: str) -> str:
    """The usual name of each unit of the same quantity, for a remedy."""
    target = unit_named(wanted)
    if target and target.quantity in _RATES:
        return _RATES[target.quantity]
    names = (
        text.split()[0] for unit, text in _SPELLINGS.items() if target and unit.quantity == target.quantity
    )
    return ", ".join(names) or wanted
