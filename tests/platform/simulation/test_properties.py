"""What holds on any site, over seeded random ones."""

from collections import Counter
from dataclasses import replace

import pytest

from coilflow.analysis.faults import faults
from coilflow.model.events import Breakdown, Cancel, Rush

from support.build import coil
from support.runs import run
from support.sites import random_scenario

WAYS = [
    ("look-ahead", "mid,short"),
    ("look-ahead", "short"),
    ("look-ahead", "long,mid"),
    ("paper", "mid,short"),
    ("fifo", "short"),
    ("nearest", "short"),
]


def assert_sound(outcome):
    assert faults(outcome) == []
    done = Counter(operation.coil for operation in outcome.operations)
    assert all(
        done[name] == len(each.steps) for name, each in outcome.coils.items() if each.cancelled is None
    )
    assert sorted((a.coil, a.line) for a in outcome.awards) == sorted(
        (o.coil, o.line) for o in outcome.operations
    )


@pytest.mark.parametrize("seed", range(36))
def test_every_coil_is_finished_by_one_award_per_stage_and_no_rule_is_broken(seed):
    assert_sound(run(random_scenario(seed), *WAYS[seed % len(WAYS)], seed=seed))


@pytest.mark.parametrize("seed", range(100, 106))
def test_no_decision_sees_a_later_disruption(seed):
    plain, at = random_scenario(seed), 9.25
    rushed = [replace(each, name="X", order="X", release=at) for each in plain.coils[:1]] or [coil("X")][:0]
    later = [Breakdown(at, next(iter(plain.site.lines)), 30), Rush(at, tuple(rushed))]
    later += [Cancel(at, each.order) for each in plain.coils[-1:]]
    upset = replace(plain, events=tuple(sorted([*plain.events, *later], key=lambda event: event.at)))
    before, after = (
        [op for op in run(each, levels="long,mid,short", policy="look-ahead").operations if op.end < at]
        for each in (plain, upset)
    )
    assert before == after
