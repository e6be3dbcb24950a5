"""Which agent answers at which address."""

from coilflow.agents.base import Agent
from coilflow.agents.bookings import TransportAgent, WarehouseAgent
from coilflow.agents.browser import BrowserAgent
from coilflow.agents.coil import CoilAgent
from coilflow.agents.messages import BROWSER, COIL, PLANT, TRANSPORT, WAREHOUSE
from coilflow.agents.plant import PlantAgent
from coilflow.agents.policies.base import Policy
from coilflow.model.floor.floor import Floor


def agent_at(address: str, floor: Floor, policy: Policy) -> Agent | None:
    """A fresh agent for an address, if the floor has one there. The platform makes launcher and log."""
    role, slash, name = address.partition("/")
    role += slash
    if role == COIL and name in floor.coils:
        return CoilAgent(name, floor, policy)
    if role == PLANT and name in floor.lines:
        return PlantAgent(name, floor, policy)
    if role == WAREHOUSE and name in floor.site.stage_index:
        return WarehouseAgent(name, floor)
    if address == TRANSPORT:
        return TransportAgent(floor)
    return BrowserAgent(floor) if address == BROWSER else None
