from coilflow.agents import messages as say
from coilflow.agents.messages import Envelope
from coilflow.agents.policies.base import Policy
from coilflow.model.floor.facts import Awarded
from coilflow.model.site import Batch, Stock, Transport

from support.agents import Overheard
from support.build import coil, line, scenario, stage


def settled(stages, coils, transport=None, **options):
    agents = Overheard(scenario(stages, coils, transport=transport), **options)
    agents.settle()
    return agents


def won(agents):
    return sorted((award.line, award.coil) for award in agents.awards)


def test_one_auction_goes_from_booking_to_release():
    site = [stage("s", line("L")), stage("t", line("M"), stock=Stock(max_t=50))]
    agents = settled(site, [coil("A"), coil("B", due=1)], Transport(1, 0.1))
    (minutes,) = agents.log.minutes
    assert [(e.sender, type(e.message).__name__, *e.to) for e in minutes.envelopes] == [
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
    assert not agents.bookings
    assert not agents.log.complaints


def test_a_coil_takes_the_better_of_two_offers_and_the_other_line_rotates_to_its_next_bidder():
    agents = settled([stage("s", line("L"), line("M", rate=20))], [coil("A", due=1), coil("B")])
    assert [(e.sender, e.to[0]) for e in agents.said(say.Offer)] == [
        ("plant/L", "coil/A"),
        ("plant/M", "coil/A"),
        ("plant/L", "coil/B"),
    ]
    assert won(agents) == [("L", "B"), ("M", "A")]


def test_space_that_a_losing_line_had_booked_goes_to_the_line_that_was_refused():
    site = [
        stage("s", line("K"), line("L", rate=20), line("M")),
        stage("t", line("N"), stock=Stock(max_t=20)),
    ]
    agents = settled(site, [coil("A", route="[KL];N"), coil("B", route="M;N")])
    assert won(agents) == [("L", "A"), ("M", "B")]
    assert not agents.bookings


def test_an_auction_goes_on_without_a_silent_coil():
    agents = settled([stage("s", line("L"))], [coil("A", due=1), coil("B")], deaf=["coil/A"])
    assert [(award.coil, award.bidders) for award in agents.awards] == [("B", 1)]


def test_a_batch_takes_the_best_coils_that_fit_its_weight():
    coils = [coil("A", 20, due=1), coil("B", 20, due=2), coil("C", 10, due=3)]
    assert won(settled([stage("s", line("L", batch=Batch(3, 10, max_t=35)))], coils)) == [
        ("L", "A"),
        ("L", "C"),
    ]


def test_no_bid_goes_above_the_budget():
    class Reckless(Policy):
        def budget(self, bidder):
            return 50

        def bid(self, bidder):
            return 1e9

    (award,) = settled([stage("s", line("L"))], [coil("A")], policy=Reckless()).awards
    assert award.bid == award.counterbid == 50


def test_the_launcher_refuses_a_second_award_of_a_coil():
    agents = settled([stage("s", line("L"), line("M"))], [coil("A")])
    (award,) = agents.awards
    other = "M" if award.line == "L" else "L"
    again = say.Report(Awarded(0.0, other, (award._replace(line=other),)))
    agents.mail.append(Envelope(f"plant/{other}", ("launcher",), again))
    agents.settle()
    assert agents.awards == [award]
    assert "not waiting" in agents.log.complaints[-1][2].cause
