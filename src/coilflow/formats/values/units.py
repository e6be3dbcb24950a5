"""Units as headers and cells name them."""

import unicodedata
from typing import NamedTuple


class Unit(NamedTuple):
    quantity: str
    size: float


_SPELLINGS = {
    Unit("mass", 1.0): "t to tonne tonnes tonnen mt metrictons",
    Unit("mass", 1e3): "kt",
    Unit("mass", 1e-3): "kg kgs kilo kilos kilogram kilograms kilogramm",
    Unit("mass", 1e-6): "g grams",
    Unit("mass", 0.45359237e-3): "lb lbs pounds",
    Unit("mass", 0.90718474): "shortton shorttons",
    Unit("length", 1e-3): "um μm micron microns",
    Unit("length", 1.0): "mm millimetres millimeters millimeter",
    Unit("length", 10.0): "cm",
    Unit("length", 1e3): "m metres meters meter",
    Unit("length", 1e6): "km",
    Unit("length", 25.4): 'in inch inches zoll "',
    Unit("length", 304.8): "ft feet",
    Unit("time", 1 / 3600): "s sec secs second seconds sek",
    Unit("time", 1 / 60): "min mins minute minutes minuten",
    Unit("time", 1.0): "h hr hrs hour hours std stunden",
    Unit("time", 24.0): "d day days tage",
    Unit("time", 168.0): "week weeks",
    Unit("coating", 1.0): "gsm g/m2 g/m^2 gm2 g/qm",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}


def unit_named(text: str) -> Unit | None:
    folded = unicodedata.normalize("NFKC", text).casefold()
    return _UNITS.get(folded.replace(" ", "").rstrip("."))


def factor(given: str, wanted: str) -> float | None:
    """What turns a figure in one unit into the other; None if nothing does."""
    source, target = unit_named(given), unit_named(wanted)
    if source and target and source.quantity == target.quantity:
        return source.size / target.size
    return 1.0 if given.casefold() == wanted.casefold() else None


def scaled(value: float, by: float) -> float:
    """Rounded, so that 17440 kg is exactly the 17.44 t that a clean file would give."""
    return value if by == 1 else float(f"{value * by:.14g}")


def spellings_like(wanted: str) -> str:
    """The usual name of each unit of the same quantity, for a remedy."""
    target = unit_named(wanted)
    names = (
        text.split()[0] for unit, text in _SPELLINGS.items() if target and unit.quantity == target.quantity
    )
    return ", ".join(names) or wanted
