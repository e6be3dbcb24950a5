import math
from typing import get_args

import pytest

from coilflow.formats.records import Codecs, RecordError, from_text, to_text
from coilflow.model.events import Cancel, Reassign, Rush
from coilflow.model.floor import facts
from coilflow.model.schedule import Award

from support.build import coil

CODEC = Codecs().tagged(*get_args(facts.Fact))
ODD = 0.1 + 0.2
COIL = coil("A\x00<ß>\U0001f600", ODD, hours={"L": 1 / 3}, width=2.8, grade="inf")
SLOT = facts.Slot("A", "L", ODD, 5e-324, math.inf, "L-1")
FACTS = [
    facts.Awarded(ODD, "L", (Award(ODD, "L", "A", "V1", 3, 1 / 3, 2 / 3, 0.0, -1 / 7, "L@1080"),)),
    facts.Started(1.0, "L", ("A", "B"), "L-1"),
    facts.Finished(2.0, "L", ("A",)),
    facts.Stopped(2.0, "L"),
    facts.Stopped(2.0, "L", "blocked", 3.5),
    facts.Resumed(3.0, "L"),
    facts.Planned(0.0, (SLOT,)),
    facts.Foreseen(0.0, 2, (SLOT, SLOT._replace(latest=-math.inf))),
    Rush(4.0, (COIL,)),
    Cancel(5.0, "O1"),
    Reassign(6.0, "A", "O2"),
]


@pytest.mark.parametrize("fact", FACTS, ids=lambda fact: type(fact).__name__)
def test_a_fact_comes_back_exactly_from_a_line_of_printable_ascii(fact):
    text = to_text(CODEC.write(fact))
    assert text.isascii()
    assert text.isprintable()
    assert CODEC.read(from_text(text)) == fact


def test_a_record_is_read_without_optional_fields_and_with_unknown_ones():
    text = '{"type": "Stopped", "at": 2, "line": "CO1", "shift": "night"}'
    assert CODEC.read(from_text(text)) == facts.Stopped(2.0, "CO1", "breakdown", None)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{", "not JSON"),
        ("[" * 100_000, "not JSON"),
        ('{"type": ["Cancel"]}', "unknown type"),
        ('{"type": "Cancel", "at": 1}', "Cancel lacks order"),
        ('{"type": "Cancel", "at": NaN, "order": "O"}', "at: nan is not a number"),
        ('{"type": "Cancel", "at": true, "order": "O"}', "at: True is not a number"),
        ('{"type": "Finished", "at": 1, "line": "L", "coils": "AB"}', "coils: .* not a list"),
    ],
    ids=range(7),
)
def test_what_is_no_fact_is_refused_with_the_cause(text, cause):
    with pytest.raises(RecordError, match=cause):
        CODEC.read(from_text(text))
