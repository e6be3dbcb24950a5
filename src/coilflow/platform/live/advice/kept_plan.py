"""Plans are advice and no events, so the standing one is kept beside the advice, for a restart."""

import base64
import json
import zlib

from coilflow.formats.live.journal import Journal
from coilflow.model.floor.facts import Planned, Slot
from coilflow.model.floor.floor import Floor
from coilflow.platform.live.floor.live_floor import LiveFloor
from coilflow.platform.sequencing import standing

NOTE = "plan"


def keep_plan(journal: Journal, floor: Floor) -> None:
    """By column and compressed, as it is written after each repair."""
    columns = dict(zip(Slot._fields, zip(*standing(floor), strict=True), strict=False))
    journal.keep_note(NOTE, base64.b64encode(zlib.compress(json.dumps(columns).encode(), 1)).decode())


def restore_plan(journal: Journal, live: LiveFloor) -> None:
    """Without a sound note, that of the last checkpoint stands."""
    try:
        columns = json.loads(zlib.decompress(base64.b64decode(journal.note(NOTE) or "")))
        rows = zip(*columns.values(), strict=True)
        slots = tuple(Slot(**dict(zip(columns, row, strict=True))) for row in rows)
    except (zlib.error, ValueError, TypeError):
        return
    if slots:
        live.record(Planned(live.floor.now, slots))
