"""The tables that the compiled search works on.

Lots are numbered from 0; number `lots + m` stands for the last coil of line m. Each line keeps its own
clock, which stands still while it is down, so that timing needs no calendar. Records, not parallel arrays,
keep the compiled functions' arguments few, which makes them far quicker to compile and to call.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Records = NDArray[Any]
Record = Any

NEVER = 1e12
DATES = 4
MATES = 12

ARC = np.dtype([("cost", "f4"), ("hours", "f4")])
# No lot starts from `shuts` until `opens`: a product stop.
SEAT = np.dtype([("cost", "f8"), ("hours", "f8"), ("release", "f8"), ("shuts", "f8"), ("opens", "f8")])
LOT = np.dtype(
    [
        ("due", "f8", DATES),  # rising; each hour past one costs its slope
        ("slope", "f8", DATES),
        ("flow", "f8"),  # the cost of each hour until it ends
        ("line", "i8"),
        ("place", "i8"),
        ("before", "i8", MATES),  # good lots to follow
        ("after", "i8", MATES),  # good lots to be followed by
    ]
)
LINE = np.dtype(
    [
        ("rules", "i8"),
        ("length", "i8"),
        ("frozen", "i8"),  # how many lots at its head stay
        ("finish_by", "f8"),
        ("finish_price", "f8"),  # per hour that it ends later
    ]
)
ROW = np.dtype([("lot", "i8"), ("end", "f8"), ("cost", "f8"), ("late", "f8")])
PAUSE = np.dtype([("at", "f8"), ("hours", "f8")])


class Board(NamedTuple):
    arcs: Records  # [rules, lot before, lot after]
    seats: Records  # [line, lot]; the cost is NEVER where the line cannot take the lot
    lots: Records
    lines: Records
    rows: Records  # [line, place], with running totals. Place 0 is the line's last coil; lots sit from 1.
    pauses: Records  # [line, k]; the last is at NEVER
