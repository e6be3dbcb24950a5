"""The warehouse agent in the market: it prices room that is scarce."""

import numpy as np

from coilflow.agents.market.messages import Bookings, RoomPrices
from coilflow.agents.market.packing import as_column
from coilflow.model.site import Site
from coilflow.planners.search.admission import admit
from coilflow.planners.tuning import MARKET


def room_prices(site: Site, stage: int, bookings: Bookings) -> RoomPrices:
    """A full warehouse would stop a continuous line that feeds it, so behind one it keeps more room free."""
    stops_a_line = stage > 0 and any(line.is_continuous for line in site.stages[stage - 1].lines)
    stages = (site.stages[stage], *(site.stages[site.stage_index[name]] for name in bookings.shared_with))
    room = sum(each.stock.room for each in stages)
    room *= MARKET.share_of_room_behind_continuous if stops_a_line else MARKET.share_of_room
    columns = (bookings.tonnes, bookings.comes, bookings.leaves, bookings.delivered)
    tonnes, comes, leaves, delivered = map(np.array, columns)
    admitted, keeps_others_out = admit(tonnes, comes, leaves, delivered, room)
    price = bookings.unit * (MARKET.room_price_behind_continuous if stops_a_line else MARKET.room_price)
    return RoomPrices(
        bookings.negotiation, bookings.round, as_column(admitted), as_column(price * keeps_others_out)
    )
