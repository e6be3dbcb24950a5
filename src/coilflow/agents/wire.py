"""The agents' messages as JSON, with their FIPA performatives. All checking of outside text happens here."""

import math
from typing import NamedTuple, get_args

from coilflow.agents import messages as say
from coilflow.agents.market import messages as market
from coilflow.agents.messages import Envelope
from coilflow.formats.records import Codec, Codecs, Json, RecordError
from coilflow.model.floor.facts import Awarded

PERFORMATIVES: dict[type, str] = {
    kind: performative
    for performative, kinds in {
        "query-ref": (say.FindCoils, say.FindAuctions, say.FindMinutes),
        "request": (say.BookVehicles, say.BookSpace, say.Report, market.Bookings, market.AskForTrips),
        "cfp": (say.Invitation, say.Standing, market.Enquiry),
        "propose": (say.Bid, say.Counterbid, market.Bids, market.Quotes, market.RoomPrices),
        "accept-proposal": (say.Offer,),
        "reject-proposal": (say.Lost,),
        "agree": (say.VehiclesBooked, say.SpaceBooked, say.Accept, market.TripsAllotted),
        "refuse": (say.NoVehicle, say.Pass),
        "cancel": (say.Release,),
        "proxy": (say.Relay,),
        "not-understood": (say.Complaint,),
        "inform": (say.Notice, say.Launch, say.CoilsFound, say.Minutes, say.AuctionsFound, say.MinutesFound),
    }.items()
    for kind in kinds
}
_OPTIONAL: dict[type, tuple[str, ...]] = {
    say.Invitation: ("invited", "brief"),
    say.Bid: ("capped", "parts", "bundles"),
    say.Standing: ("asking",),
    say.Counterbid: ("capped", "parts"),
    say.Minutes: ("capped", "void"),
}
"""Fields that are left out where they are empty."""
_KINDS = {kind.__name__: kind for kind in get_args(say.Message)}


class _Heading(NamedTuple):
    sender: str
    to: tuple[str, ...]
    type: str


def conversation_of(message: say.Message) -> str:
    """The auction or the query that a message belongs to, if any."""
    if type(message) is say.Report:
        return message.fact.awards[0].auction if type(message.fact) is Awarded and message.fact.awards else ""
    if type(message) is say.Relay:
        return message.message.query
    return next(
        (str(getattr(message, key)) for key in ("query", "auction", "negotiation") if hasattr(message, key)),
        "",
    )


def envelope_to_json(envelope: Envelope) -> dict[str, Json]:
    sender, to, message = envelope
    kind = type(message)
    content = CODECS.of(kind).write(message)
    for name in _OPTIONAL.get(kind, ()):
        if not content[name]:
            del content[name]
    return {
        "sender": sender,
        "to": list(to),
        "performative": PERFORMATIVES[kind],
        "conversation": conversation_of(message),
        "type": kind.__name__,
        "content": content,
    }


def envelope_from_json(content: Json) -> Envelope:
    """Raises `RecordError` for anything that an agent could not use."""
    sender, to, name = CODECS.of(_Heading).read(content)
    if name not in _KINDS:
        raise RecordError(f"unknown type {name!r:.40}")
    try:
        message = CODECS.of(_KINDS[name]).read(content.get("content"))
    except RecursionError:
        raise RecordError("the content is nested too deeply") from None
    if not all(map(math.isfinite, _finite_figures(message))):
        raise RecordError(f"{name} has an infinite figure")
    return Envelope(sender, to, message)


def _finite_figures(message: say.Message) -> tuple[float, ...]:
    match message:
        case say.Invitation():
            return (message.start, *message.prices)
        case say.Standing():
            return (*message.otherwise.values(), *(message.asking or {}).values())
        case say.Bid() | say.Counterbid():
            return tuple((message.parts or {}).values())
        case say.NoVehicle():
            return (message.retry_at,)
    return ()


CODECS = Codecs({Envelope: Codec(envelope_to_json, envelope_from_json)})
