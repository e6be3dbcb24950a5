"""An isothermal stirred tank in which 3R -> P: equation 26 of Dias and Ierapetritou. Time is in hours."""

from typing import Any

LITRES = 5000


def rates(x: Any, u: Any, p: Any) -> dict[str, Any]:
    return {"concentration": u.feed / LITRES * (1 - x.concentration) - p.k * x.concentration**3}


def output(x: Any, u: Any, p: Any) -> Any:
    return u.feed * (1 - x.concentration)
