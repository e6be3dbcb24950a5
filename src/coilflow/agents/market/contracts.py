"""The terms of the places that come soon, from the last bids and quotes."""

from collections.abc import Iterator

import numpy as np

from coilflow.agents.market.bidding import StageBids
from coilflow.agents.market.book import LotBook
from coilflow.agents.market.quoted import Quoted
from coilflow.model.floor.facts import Contract
from coilflow.planners.search.tables import CHOICES, CLOSE, NEVER, Table

AHEAD = 30.0
"""Hours within which a place gets its terms written down. Later ones are negotiated again."""


def contracts_of(book: LotBook, quoted: Quoted, bidding: bool) -> tuple[Contract, ...]:
    return tuple(contract for stage in book.at for contract in _at_stage(book, quoted, stage, bidding))


def _at_stage(book: LotBook, quoted: Quoted, stage: int, bidding: bool) -> Iterator[Contract]:
    first_bids = StageBids(book, stage, quoted)
    quotes, lots = quoted.tasks[first_bids.own], first_bids.tasks["lot"]
    for index, entries in enumerate(quoted.sequences[stage]):
        line = book.site.stages[stage].lines[index]
        order = np.array(entries, int) // CHOICES
        own = quotes[order]
        rivals = np.roll(order, -1)
        rival = quotes[rivals]
        contested = (rival["ready"] <= own["start"] + CLOSE) & (rival["start"] > own["start"] + CLOSE)
        delay = rival["end"] - rival["start"]
        advance = own["start"] - rival["start"]
        able = quotes[first_bids.allowed[:, index]]
        moments = own["start"] + CLOSE
        waiting = np.searchsorted(np.sort(able["ready"]), moments) - np.searchsorted(
            np.sort(able["start"]), moments
        )
        columns = (
            1 + np.maximum(contested, waiting),
            contested * _worth(first_bids.terms[order], own, delay) * bidding,
            contested * _worth(own, own, delay),
            np.where(contested, lots[rivals], -1),
            contested * -_worth(rival, rival, advance),
            contested * own["swap_cost"],
            own["hour_price"],
            np.minimum(NEVER, own["latest_end"] - own["end"] + own["start"]),
            own["late_price"],
            own["hour_value"],
        )
        soon = own["start"] < book.now + AHEAD
        rows = zip(lots[order][soon].tolist(), *(each[soon].tolist() for each in columns), strict=True)
        for lot, bidders, bid, counterbid, other, *rest in rows:
            rival_coil = book.coils[other][0] if other >= 0 else ""
            yield Contract(book.coils[lot], line.name, bidders, bid, counterbid, rival_coil, *rest)


def _worth(bids: Table, quotes: Table, hours: Table) -> Table:
    """By these bids, what it would cost each lot to run so much later than it is quoted."""

    def beyond(moment: Table, limit: Table) -> Table:
        return np.asarray(np.maximum(0.0, moment + hours - limit) - np.maximum(0.0, moment - limit))

    late = bids["end_price"] * beyond(quotes["end"], bids["end_by"])
    missed = bids["start_price"] * beyond(quotes["start"], bids["start_by"])
    return np.asarray(bids["hour_value"] * hours + late + missed)
