"""What processes tell each other about the run itself, and the bodies of all stanzas."""

import hashlib
from collections.abc import Iterator, Mapping
from typing import NamedTuple, get_args

from coilflow.agents.base import Alarm, Turn
from coilflow.formats.records import Codec, Codecs, Json, RecordError, from_text, to_text
from coilflow.model.floor.facts import Fact
from coilflow.model.floor.state import FloorState
from coilflow.model.scenario import Scenario
from coilflow.platform.xmpp.accounts import Directory

VERSION = 1
LONGEST_BODY = 65_536
"""Characters. Servers cut off a client that sends a large stanza, so a longer text goes in parts."""
MOST_PARTS = 8192
_PART = LONGEST_BODY // 2 - 100  # quoting can double a text
NO_AGENT = "no agent"
"""The cause of a stop of a line whose plant agent is missing."""
BEAT = 0.5
"""Seconds between two `Hello`s."""


class Hello(NamedTuple):
    """Every account to launcher, again and again. A guest leaves all fields out."""

    host: str = ""
    life: str = ""  # new whenever the process may have missed something
    accounts: int = 1
    site: str = ""
    busy: bool = False


class Begin(NamedTuple):
    """Somebody has come or gone. Every agent starts over from the floor, and older messages are void."""

    directory: Directory
    update: int
    floor: FloorState | None  # None for a process whose copy is good
    policy: str  # empty if a name does not suffice to make it
    seed: int
    timeout: float
    whole_log: bool


class Recorded(NamedTuple):
    now: float
    fact: Fact


class Update(NamedTuple):
    """What has happened on the floor since the update before."""

    number: int
    facts: tuple[Recorded, ...]


class Ring(NamedTuple):
    address: str


class Tally(NamedTuple):
    """From a process that has nothing to do: its messages since `Begin` by process, and changed alarms."""

    sent: Mapping[str, int]
    received: Mapping[str, int]
    alarms: Mapping[str, Alarm | None]


class Failed(NamedTuple):
    """The policy has a fault, which ends the run."""

    place: str
    cause: str
    remedy: str = ""


class End(NamedTuple):
    refusal: str = ""  # why the process may not take part; empty when the run is over


class Part(NamedTuple):
    number: int
    of: int
    text: str


Control = Hello | Begin | Update | Ring | Tally | Failed | End | Part
CONTROLS = {kind.__name__: kind for kind in get_args(Control)}


class Stamp(NamedTuple):
    """On what Coilflow's own processes send each other."""

    epoch: str  # new with every `Begin`
    number: int = 0  # counts from 1 between two processes; 0 for what is not counted
    update: int = 0  # the receiver's floor must have got this far
    now: float = 0.0


def _read_turn(value: Json) -> Turn:
    if value not in list(Turn):
        raise RecordError(f"{value!r:.40} is no turn")
    return Turn(value)


CODECS = Codecs({Turn: Codec(int, _read_turn)})


def control_to_json(control: Control) -> dict[str, Json]:
    kind = type(control)
    performative = "request" if kind is Ring else "failure" if kind is Failed else "inform"
    return {"performative": performative, "type": kind.__name__, "content": CODECS.of(kind).write(control)}


def control_from_json(content: dict[str, Json]) -> Control | None:
    """None for a message between agents."""
    kind = CONTROLS.get(name) if type(name := content.get("type")) is str else None
    return CODECS.of(kind).read(content.get("content", {})) if kind else None


def body_of(content: Mapping[str, Json], stamp: Stamp | None = None) -> str:
    """Printable ASCII without markup, so no name can disturb the XML stream."""
    stamped = {"stamp": stamp._asdict()} if stamp else {}
    text = to_text({"version": VERSION, **content, **stamped})
    return text.replace("&", "\\u0026").replace("<", "\\u003c").replace(">", "\\u003e")


def in_parts(body: str) -> Iterator[str]:
    if len(body) <= LONGEST_BODY:
        yield body
        return
    starts = range(0, len(body), _PART)
    for number, start in enumerate(starts, 1):
        yield body_of(control_to_json(Part(number, len(starts), body[start : start + _PART])))


def content_of(body: str) -> dict[str, Json]:
    content = from_text(body)
    if type(content) is not dict or content.get("version") != VERSION:
        raise RecordError(f"not a JSON object of version {VERSION}")
    return content


def site_digest(scenario: Scenario) -> str:
    """Of all that a process takes from its own copy of the scenario."""
    shared = (scenario.clock, scenario.site, scenario.lateness_cost, scenario.planning, scenario.tariff)
    return hashlib.sha256(repr(shared).encode()).hexdigest()[:16]
