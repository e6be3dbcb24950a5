"""A bidder that knows only the messages of the first release, under each kind of mechanism."""

import pytest

from coilflow.agents import messages as say
from coilflow.agents.base import Agent
from coilflow.agents.wire import envelope_from_json, envelope_to_json

from support.agents import Overheard
from support.build import coil, line, scenario, stage
from support.mechanisms import example

ANSWERS = {
    "Invitation": ("Bid", {"amount": 5000.0}),
    "Standing": ("Counterbid", {"amount": 50000.0}),
    "Offer": ("Accept", {}),
}


class Released(Agent):
    """As examples/xmpp/bidder.py."""

    def receive(self, envelope):
        question = envelope_to_json(envelope)
        if question["type"] not in ANSWERS:
            return ()
        kind, content = ANSWERS[question["type"]]
        heading = {"sender": self.address, "to": [question["sender"]], "type": kind}
        return [envelope_from_json({**heading, "content": {"auction": question["conversation"], **content}})]


@pytest.mark.parametrize(
    ("name", "price"),
    [("clocks.py:English", 50000), ("clocks.py:Dutch", 50000), ("lots.py", 666), ("budgets.py", 1500)],
)
def test_it_wins_and_pays_by_the_mechanisms_rule(name, price):
    heard = Overheard(scenario([stage("s", line("L"))], [coil("A"), coil("Z")]), example(name))
    heard.runtime.agents["coil/Z"] = Released("coil/Z", heard.runtime.floor)
    heard.settle()
    assert [(award.coil, award.price) for award in heard.awards] == [("Z", pytest.approx(price))]
    assert not heard.said(say.Complaint)
