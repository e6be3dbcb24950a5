"""One vehicle, a trip of 0.1 h, and a batch that needs four of them."""

from coilflow.agents.market.messages import AskForTrips, Claim
from coilflow.agents.market.trips import allot

BATCH = Claim("furnace", 4, 10.0, hour_price=50.0)
STRIP = Claim("strip", 1, 10.1, hour_price=300.0, bridge=0.1, stop_cost=5000.0)


def served(own, *others, vehicles=(10.0,)):
    return allot(AskForTrips(own, others), vehicles, 0.1, 10.0).line


def test_a_line_that_would_stop_goes_before_a_batch_that_asked_first():
    assert served(BATCH, STRIP) == "strip"


def test_a_batch_goes_first_where_the_other_line_can_wait_for_it():
    assert served(BATCH, STRIP._replace(needed_at=10.4)) == "furnace"


def test_a_line_that_has_waited_long_gets_its_turn():
    cheap = Claim("cheap", 1, 10.0, hour_price=100.0)
    assert served(BATCH, cheap) == "cheap"
    assert served(BATCH._replace(needed_at=8.0), cheap) == "furnace"


def test_nobody_waits_where_a_vehicle_is_left():
    assert served(BATCH._replace(trips=1), STRIP, vehicles=(10.0, 10.0)) == "furnace"
