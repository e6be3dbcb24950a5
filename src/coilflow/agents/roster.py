"""Which agent answers at which address."""

from coilflow.agents.base import Agent
from coilflow.agents.bookings import TransportAgent, WarehouseAgent
from coilflow.agents.browser import BrowserAgent
from coilflow.agents.coil import CoilAgent
from coilflow.agents.market.plant import MarketPlant
from coilflow.agents.mechanisms.auction import MechanismPlant
from coilflow.agents.mechanisms.bidding import StrategicCoil
from coilflow.agents.mechanisms.bundles import BundlePlant
from coilflow.agents.messages import BROWSER, COIL, PLANT, TRANSPORT, WAREHOUSE
from coilflow.agents.plant import PlantAgent
from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.market import Market
from coilflow.agents.policies.mechanism import Combinatorial, Mechanism
from coilflow.model.floor.floor import Floor


def agent_at(address: str, floor: Floor, policy: Policy) -> Agent | None:
    """A fresh agent for an address, if the floor has one there. The platform makes launcher and log."""
    role, slash, name = address.partition("/")
    role += slash
    if role == COIL and name in floor.coils:
        return (StrategicCoil if _has_values(policy) else CoilAgent)(name, floor, policy)
    if role == PLANT and name in floor.lines:
        if isinstance(policy, Market):
            return MarketPlant(name, floor, policy)
        if isinstance(policy, Mechanism):
            return (BundlePlant if isinstance(policy, Combinatorial) else MechanismPlant)(name, floor, policy)
        return PlantAgent(name, floor, policy)
    if role == WAREHOUSE and name in floor.site.stage_index:
        return WarehouseAgent(name, floor)
    if address == TRANSPORT:
        return TransportAgent(floor)
    return BrowserAgent(floor) if address == BROWSER else None


def _has_values(policy: Policy) -> bool:
    own_values = type(policy).private_value is not Policy.private_value
    return own_values or bool(policy.bidder_groups) or isinstance(policy, Mechanism)
