"""The agents' behaviour, on both runtimes."""

from contextlib import ExitStack
from functools import partial

import pytest

from coilflow.agents import messages as say
from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.paper import Paper
from coilflow.model.batches import Batch
from coilflow.model.floor.facts import Resumed, Stopped
from coilflow.model.floor.floor import Floor
from coilflow.model.site import Stock, Transport
from coilflow.platform.runtime import LocalRuntime
from coilflow.platform.xmpp.runtime import XmppRuntime

from support.agents import Overheard
from support.build import coil, line, scenario, stage
from support.xmpp import Outsider, agents_in_threads, embedded


class Deaf(LocalRuntime):
    def __init__(self, *arguments, deaf):
        super().__init__(*arguments)
        self.deaf = deaf

    def hand_over(self, envelopes):
        super().hand_over(each._replace(to=tuple(a for a in each.to if a != self.deaf)) for each in envelopes)


def over_xmpp(stack, server, site, policy, deaf):
    xmpp = server.xmpp(remote=["plants", "coils", *filter(None, [deaf])], timeout=2.0 if deaf else 30.0)
    stack.enter_context(agents_in_threads(site, server, "plants", "coils", policy=policy))

    def make(*arguments):
        runtime = XmppRuntime(*arguments, site, xmpp)
        stack.callback(runtime.close)
        if deaf:
            guest = stack.enter_context(Outsider(server, deaf.replace("/", ".").lower()))
            guest.greet()
        return runtime

    return make


@pytest.fixture(params=["local", "xmpp"])
def settled(request, monkeypatch):
    def settle(stages, coils, transport=None, policy=None, deaf=None):
        site, policy = scenario(stages, coils, transport=transport), policy or Paper()
        make = partial(Deaf, deaf=deaf)
        if request.param == "xmpp":
            make = over_xmpp(stack, embedded().used(monkeypatch), site, policy, deaf)
        agents = Overheard(site, policy, make)
        agents.runtime.settle()
        return agents

    with ExitStack() as stack:
        yield settle


def won(agents):
    return sorted((award.line, award.coil) for award in agents.awards)


def test_one_auction_goes_from_booking_to_release(settled):
    site = [stage("s", line("L")), stage("t", line("M"), stock=Stock(max_t=50))]
    agents = settled(site, [coil("A"), coil("B", due=1)], Transport(1, 0.1))
    (auction,) = agents.auctions
    said = [(e.sender, type(e.message).__name__, *e.to) for e in auction.envelopes]
    said[4:6] = sorted(said[4:6])  # two agents answer side by side
    assert said == [
        ("plant/L", "FindCoils", "browser"),
        ("browser", "CoilsFound", "plant/L"),
        ("plant/L", "BookVehicles", "transport"),
        ("plant/L", "BookSpace", "warehouse/t"),
        ("transport", "VehiclesBooked", "plant/L"),
        ("warehouse/t", "SpaceBooked", "plant/L"),
        ("plant/L", "Invitation", "coil/B", "coil/A"),
        ("coil/B", "Bid", "plant/L"),
        ("coil/A", "Bid", "plant/L"),
        ("plant/L", "Standing", "coil/B", "coil/A"),
        ("coil/B", "Counterbid", "plant/L"),
        ("coil/A", "Counterbid", "plant/L"),
        ("plant/L", "Offer", "coil/B"),
        ("coil/B", "Accept", "plant/L"),
        ("plant/L", "Report", "launcher"),
        ("plant/L", "Lost", "coil/A"),
        ("plant/L", "Release", "transport", "warehouse/t"),
    ]
    (award,) = agents.awards
    assert (award.coil, award.vehicle, award.bidders) == ("B", "V1", 2)
    assert award.bid < award.counterbid == award.profit <= 666
    assert [each.to for each in agents.said(say.Notice)] == [("plant/L", "plant/M"), ("plant/L",)]
    assert not agents.bookings
    assert not agents.log.complaints


def test_a_coil_takes_the_better_of_two_offers_and_the_other_line_rotates_to_its_next_bidder(settled):
    agents = settled([stage("s", line("L"), line("M", rate=20))], [coil("A", due=1), coil("B")])
    assert sorted((e.sender, e.to[0]) for e in agents.said(say.Offer)) == [
        ("plant/L", "coil/A"),
        ("plant/L", "coil/B"),
        ("plant/M", "coil/A"),
    ]
    assert won(agents) == [("L", "B"), ("M", "A")]


def test_space_that_a_losing_line_had_booked_goes_to_the_line_that_was_refused(settled):
    site = [
        stage("s", line("K"), line("L", rate=20), line("M")),
        stage("t", line("N"), stock=Stock(max_t=20)),
    ]
    agents = settled(site, [coil("A", route="[KL];N"), coil("B", route="M;N")])
    assert won(agents) == [("L", "A"), ("M", "B")]
    assert not agents.bookings


def test_an_auction_goes_on_without_a_silent_coil(settled):
    agents = settled([stage("s", line("L"))], [coil("A", due=1), coil("B")], deaf="coil/A")
    assert [(award.coil, award.bidders) for award in agents.awards] == [("B", 1)]


def test_a_batch_takes_the_best_coils_that_fit_its_weight(settled):
    coils = [coil("A", 20, due=1), coil("B", 20, due=2), coil("C", 10, due=3)]
    agents = settled([stage("s", line("L", batch=Batch(3, 10, max_t=35)))], coils)
    assert won(agents) == [("L", "A"), ("L", "C")]


def test_no_bid_goes_above_the_budget(settled):
    class Reckless(Policy):
        def budget(self, bidder):
            return 50

        def bid(self, bidder):
            return 1e9

    (award,) = settled([stage("s", line("L"))], [coil("A")], policy=Reckless()).awards
    assert award.bid == award.counterbid == 50


def test_a_stopped_line_s_coil_goes_to_another_line_whatever_they_are_called(settled):
    fast, slow, name = "<Ä & b>/1", "l'\x07@", ']]></body>\x00"é'
    agents = settled([stage("s <1>", line(fast, rate=20), line(slow))], [coil(name)], Transport(2, 0.1))
    agents.runtime.record(Stopped(0.05, fast))
    agents.runtime.settle()
    agents.runtime.record(Resumed(0.06, fast))
    agents.runtime.settle()
    assert [(award.line, award.coil) for award in agents.awards] == [(fast, name), (slow, name)]
    assert not agents.log.complaints


def test_the_agents_go_on_with_another_floor_of_the_same_site(settled):
    site = [stage("s", line("L"))]
    agents = settled(site, [coil("A")])
    agents.runtime.adopt(Floor(scenario(site, [coil("B")])))
    agents.settle()
    assert won(agents) == [("L", "A"), ("L", "B")]
