"""However a file is damaged, reading it gives a usable scenario or an `InputError`."""

import math
import random
import re

import pytest

from coilflow.api.load import load
from coilflow.model.findings import InputError
from coilflow.model.opening import opening_situation

from support.files import COILS, SCENARIO, write

EVENTS = """\
events:
  - {at: 2026-03-24T08:00, type: maintenance, line: A1, duration: 1h30min}
  - {at: 25.03.2026 06:00, type: reassign, coil: 008, order: 020}
  - {at: 2026-03-25T07:00, type: cancel, order: 010}
targets: [{day: 1, stage: roll, tonnes: 30}]
"""
WORDS = [
    *"0 -1 1e999 1e-300 .nan .inf ~ [] {} *a &a 9999-12-31 0001-01-01".split(),  # noqa: SIM905
    *"03/04/2026 02:30 1.234 1,5 0h 99999d R1 B1 roll - ; ( [^ \\ \" ' # , : ü Total".split(),  # noqa: SIM905
    "",
    "\n",
    "\t",
    "\0",
    "9" * 400,
]


def mutated(text, chance):
    parts = re.split(r"([\s,{}\[\]]+|: )", text)
    for _ in range(chance.choice((1, 1, 2))):
        parts[chance.randrange(len(parts))] = chance.choice(chance.choice((WORDS, WORDS, parts)))
    return "".join(parts)


def usable(folder):
    try:
        scenario = load(folder)
    except InputError as refused:
        assert refused.findings
        assert all(finding.place and finding.cause for finding in refused.findings)
        return False
    for waiting in opening_situation(scenario).coils:
        coil = waiting.coil
        assert 0 < coil.weight < math.inf
        assert all(step.lines for step in scenario.routes.of(coil))
        for line in (scenario.site.lines[name] for step in scenario.routes.of(coil) for name in step.lines):
            assert 0 <= line.duration(coil) < math.inf
    return True


@pytest.mark.parametrize("part", ["scenario", "events", "coils"])
def test_damaged_files_are_read_or_refused(tmp_path, part):
    chance, verdicts = random.Random(part), set()
    for _ in range(120):
        files = {"scenario": SCENARIO, "coils": COILS, "events": EVENTS}
        files[part] = mutated(files[part], chance)
        verdicts.add(usable(write(tmp_path, *files.values())))
    assert verdicts == {True, False}
