"""What a coil's own agent reads from the floor, for an outside bidder that has no copy of it."""

import math

from coilflow.agents.mechanisms.ledger import balance_of
from coilflow.agents.messages import Brief, Invitation
from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.mechanism import Mechanism
from coilflow.model.floor.floor import Floor


def briefed(invitation: Invitation, name: str, floor: Floor, policy: Policy) -> Invitation:
    status = floor.coils[name]
    coil = status.coil
    brief = Brief(
        order=coil.order,
        weight_t=coil.weight,
        due=coil.due,
        slack=status.latest_start - invitation.start,
        lateness_rate=floor.scenario.lateness_rate(coil),
        balance=balance_of(policy, coil, floor) if isinstance(policy, Mechanism) else math.inf,
    )
    return invitation._replace(brief=brief)
