"""A floor and its agents with no simulation, and every message that passes."""

from coilflow.agents import messages as say
from coilflow.agents.bookings import BookingAgent
from coilflow.agents.policies.paper import Paper
from coilflow.model.floor.facts import Awarded
from coilflow.model.floor.floor import Floor
from coilflow.platform.runtime import LocalRuntime


def bookings(runtime):
    agents = runtime.agents.items()
    return {
        address: agent.held for address, agent in agents if isinstance(agent, BookingAgent) and agent.held
    }


class Overheard:
    def __init__(self, scenario, policy=None, runtime=LocalRuntime):
        self.facts = []
        self.runtime = runtime(Floor(scenario), policy or Paper(), self.facts.append)
        self.record, self.settle = self.runtime.record, self.runtime.settle
        self.log = self.runtime.log
        self.log.keep_everything()

    def said(self, *kinds):
        return [
            each for entry in self.log.minutes for each in entry.envelopes if isinstance(each.message, kinds)
        ]

    @property
    def auctions(self):
        return [
            entry
            for entry in self.log.minutes
            if any(type(e.message) is say.Invitation for e in entry.envelopes)
        ]

    @property
    def awards(self):
        return [award for fact in self.facts if isinstance(fact, Awarded) for award in fact.awards]

    @property
    def bookings(self):
        return bookings(self.runtime)
