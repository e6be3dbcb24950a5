"""Messages that come twice, late, out of order, malformed or from the wrong sender, on the local runtime."""

import math
from collections import Counter
from functools import partial
from random import Random

import pytest

from coilflow.agents import messages as say
from coilflow.agents.messages import Envelope
from coilflow.agents.policies.choice import policy_named
from coilflow.agents.wire import envelope_from_json, envelope_to_json
from coilflow.analysis.faults import faults
from coilflow.formats.records import RecordError
from coilflow.model.batches import Batch
from coilflow.model.coils import GRAM
from coilflow.model.floor.coil_status import Phase
from coilflow.model.floor.facts import Awarded
from coilflow.model.site import Stock, Transport
from coilflow.platform.levels import Levels
from coilflow.platform.runtime import LocalRuntime
from coilflow.platform.simulation.works import Works

from support.agents import Overheard, bookings
from support.build import coil, line, scenario, stage
from support.sites import random_scenario

JUNK = [None, "", "nobody", -1, 0, 1e12, -1e12, "inf", "-inf", math.nan, [], {}, ["nobody"], True]
CONTESTED = scenario(
    [
        stage("s", line("K"), line("L", rate=20), line("M", batch=Batch(2, 3, max_t=25, same=("grade",)))),
        stage("t", line("N"), stock=Stock(max_t=35)),
    ],
    [coil("A", due=1, grade=1.0), coil("B", grade=1.0), coil("C", 20, grade=1.0), coil("D", grade=2.0)],
    transport=Transport(2, 0.1),
)


def places_in(content):
    for key in content if isinstance(content, dict) else range(len(content)):
        yield content, key
        if isinstance(content[key], dict | list):
            yield from places_in(content[key])


class Disorderly(LocalRuntime):
    """Delivers in any order and, as often as `trouble` says, does one more wrong to a message."""

    def __init__(self, *arguments, seed, trouble):
        super().__init__(*arguments)
        self.chance, self.trouble, self.delayed = Random(seed), trouble, []
        self.haste = 0.3  # the chance that a late message comes at the next opportunity
        self.names = [*self.floor.coils, *self.floor.lines, *self.floor.vehicles]

    def deliver(self):
        chance, under_way = self.chance, [each for each in self.delayed if self.chance.random() < self.haste]
        self.delayed = [each for each in self.delayed if not any(each is other for other in under_way)]
        while self.mail or under_way:
            while self.mail:
                sender, to, message = self.mail.pop(0)
                for envelope in (Envelope(sender, (address,), message) for address in to):
                    under_way += self.wronged(envelope) if chance.random() < self.trouble else [envelope]
            if under_way:
                envelope = under_way.pop(chance.randrange(len(under_way)))
                self.hand_over([envelope])

    def next_time(self):
        return min(super().next_time(), self.floor.now + 0.01 if self.delayed else math.inf)

    def wronged(self, envelope):
        other = self.chance.choice([*self.agents])
        match self.chance.choice(["twice", "late", "twice and late", "sender", "receiver", "malformed"]):
            case "twice":
                return [envelope, envelope]
            case "late":
                self.delayed.append(envelope)
                return []
            case "twice and late":
                self.delayed.append(envelope)
                return [envelope]
            case "sender":
                return [envelope, envelope._replace(sender=other)]
            case "receiver":
                return [envelope, envelope._replace(to=(other,))]
        return [envelope, *self.malformed(envelope)]

    def malformed(self, envelope):
        """What gets past the wire's own check."""
        content = envelope_to_json(envelope)
        holder, key = self.chance.choice(list(places_in(content["content"])))
        holder[key] = self.chance.choice(self.chance.choice([JUNK, self.names]))
        try:
            return [envelope_from_json(content)]
        except RecordError:
            return []


def outcome_on(runtime, site, policy):
    works = Works(site, policy_named(policy), Levels.named("short"), 0, runtime)
    while works.running:
        works.step()
    return works.outcome(), works.runtime


def test_over_thousands_of_orderings_no_coil_vehicle_or_space_is_given_twice_or_stays_booked():
    complaints, outcomes, policy = 0, Counter(), policy_named("paper")
    for seed in range(2000):
        agents = Overheard(CONTESTED, policy, partial(Disorderly, seed=seed, trouble=0.15))
        runtime, floor = agents.runtime, agents.runtime.floor
        runtime.log.whole = False
        runtime.settle()
        runtime.trouble, runtime.haste = 0.0, 1.0
        while runtime.delayed or runtime.next_time() < 0.09:
            runtime.advance(runtime.next_time())
            runtime.settle()
        loads = [fact.awards for fact in agents.facts if isinstance(fact, Awarded)]
        coils = [award.coil for award in agents.awards]
        vehicles = [name for load in loads for name in {award.vehicle for award in load}]
        assert len(coils) == len(set(coils)) > 0, seed
        assert len(vehicles) == len(set(vehicles)), seed
        assert all(len(load) == 1 or {award.coil for award in load} == {"A", "B"} for load in loads), seed
        assert all((each.phase is Phase.WAITING) != (name in coils) for name, each in floor.coils.items()), (
            seed
        )
        assert floor.warehouses[1].room >= -GRAM, seed
        assert not agents.bookings, seed
        complaints += runtime.log.complaint_count
        outcomes[frozenset((award.line, award.coil) for award in agents.awards)] += 1
    assert complaints > 2000
    assert len(outcomes) > 10


@pytest.mark.parametrize("seed", range(40))
def test_a_whole_run_in_disorder_finishes_every_coil_once_and_breaks_no_rule(seed):
    runtime = partial(Disorderly, seed=seed, trouble=0.08)
    outcome, runtime = outcome_on(
        runtime, random_scenario(seed, 12), ["paper", "fifo", "first-price"][seed % 3]
    )
    assert faults(outcome) == []
    done = Counter(operation.coil for operation in outcome.operations)
    assert all(
        done[name] == len(each.steps) for name, each in outcome.coils.items() if each.cancelled is None
    )
    assert not bookings(runtime)


@pytest.mark.parametrize("seed", range(200, 220))
def test_the_order_of_delivery_alone_changes_no_award(seed):
    site = random_scenario(seed, 20)
    shuffled, _ = outcome_on(partial(Disorderly, seed=seed, trouble=0.0), site, "paper")
    plain, _ = outcome_on(LocalRuntime, site, "paper")
    assert (shuffled.operations, shuffled.awards) == (plain.operations, plain.awards)


def test_the_launcher_refuses_a_second_award_of_a_coil():
    site = scenario([stage("s", line("L"), line("M"))], [coil("A")])
    agents = Overheard(site)
    agents.runtime.settle()
    (award,) = agents.awards
    other = "M" if award.line == "L" else "L"
    again = say.Report(Awarded(0.0, other, (award._replace(line=other),)))
    agents.runtime.mail.append(Envelope(f"plant/{other}", ("launcher",), again))
    agents.runtime.settle()
    assert agents.awards == [award]
    assert "not waiting" in agents.log.complaints[-1][2].cause
