"""A floor and its agents with no simulation, and every message that passes."""

from coilflow.agents.policies.paper import Paper
from coilflow.model.floor.facts import Awarded
from coilflow.model.floor.floor import Floor
from coilflow.platform.runtime import LocalRuntime


class Overheard(LocalRuntime):
    def __init__(self, scenario, policy=None, deaf=()):
        self.facts, self.heard, self.deaf = [], [], set(deaf)
        super().__init__(Floor(scenario), policy or Paper(), self.facts.append)

    def hand_over(self, envelope, addresses):
        self.heard.append(envelope)
        super().hand_over(envelope, [address for address in addresses if address not in self.deaf])

    def said(self, *kinds):
        return [envelope for envelope in self.heard if isinstance(envelope.message, kinds)]

    @property
    def awards(self):
        return [award for fact in self.facts if isinstance(fact, Awarded) for award in fact.awards]

    @property
    def bookings(self):
        return {
            address: agent.held
            for address, agent in self.agents.items()
            if hasattr(agent, "disappointed") and agent.held
        }
