"""Prices and emissions per unit of energy, such as `ct/kWh`, `EUR per MWh` and `gCO2eq/kWh`."""

import re
import unicodedata

PRICE, INTENSITY = "price of energy", "CO2 of energy"

_PER_MWH = {"k": 1e3, "m": 1.0, "g": 1e-3}
_ENERGY = re.compile(r"([kmg]) ?wh(?:el?)?(?![a-z])", re.IGNORECASE)
_OTHER_SPELLINGS = {
    "квт·ч": "kWh",
    "квтч": "kWh",
    "мвт·ч": "MWh",
    "мвтч": "MWh",
    "千瓦时": "kWh",
    "兆瓦时": "MWh",
}
_PER = frozenset({"/", "per", "pro", "je", "par", "por"})
_KILOGRAMS = {
    "g": 1e-3,
    "grams": 1e-3,
    "kg": 1.0,
    "t": 1e3,
    "tonnes": 1e3,
    "lb": 0.45359237,
    "lbs": 0.45359237,
}
_CENTS = re.compile(
    r"(euro?|us)?(cts?|cents?|centimes?)(eur)?|c[ée]ntimos|ceur|¢|pence|[öø]re|rp|rappen|snt|分"
)
_SHORT_CENTS = frozenset({"c", "p", "gr", "ore"})  # count only right before the energy
_CURRENCY = re.compile(r"[€$£¥元]|euros?|eur|usd|gbp|chf|sek|nok|dkk|pln|zł|czk|huf|ron|try|cny|jpy|inr|brl")


def rate_named(text: str) -> tuple[str, float] | None:
    """The quantity, and what turns a figure into money or kilograms per MWh."""
    text = _plain(text)
    if not (energy := _ENERGY.search(text)):
        return None
    size = _PER_MWH[energy[1].lower()]
    before = [word for word in _words(text[: energy.start()]) if word not in _PER]
    last = next((word for word in reversed(before) if not is_currency(word)), "")
    if before and before[-1] in _KILOGRAMS:
        return INTENSITY, size * _KILOGRAMS[before[-1]]
    return PRICE, size / 100 if last in _SHORT_CENTS or names_cents(text) else size


def states_rate(text: str) -> bool:
    """`EUR/MWh` does; `Load (MWh)` names only an energy."""
    words = _words(_ENERGY.split(_plain(text))[0])[-1:]
    named = rate_named(text) is not None
    return named and any(each in _PER or is_currency(each) or names_cents(each) for each in words)


def names_cents(text: str) -> bool:
    return any(map(_CENTS.fullmatch, _words(text)))


def is_currency(text: str) -> bool:
    return bool(_CURRENCY.fullmatch(text.casefold()))


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text)
    for spelling, usual in _OTHER_SPELLINGS.items():
        text = re.sub(spelling, usual, text, flags=re.IGNORECASE)
    return re.sub(r"co2[-_ ]?(eq|äq|e(?![a-z]))?", " ", text, flags=re.IGNORECASE)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|[/¢€$£¥]", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).casefold())
