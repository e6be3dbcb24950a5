"""One auction as a sequence diagram in SVG: a lifeline for each agent, and time from top to bottom."""

from collections.abc import Iterator, Sequence
from html import escape

from coilflow.agents import messages as say
from coilflow.agents.messages import COIL, PLANT, Envelope
from coilflow.agents.wire import PERFORMATIVES
from coilflow.model.clock import Clock
from coilflow.model.floor.facts import Awarded
from coilflow.reports.palette import AMBER, BLUE, GREY, INK, TEAL

COLUMN, ROW, MARGIN, TOP = 104, 25, 24, 128
NAME_LENGTH = 14
LETTER_WIDTH = 6.6


def sequence_diagram(auction: str, at: float, envelopes: Sequence[Envelope], clock: Clock) -> str:
    agents = _from_left_to_right(envelopes)
    across = {agent: MARGIN + COLUMN * (place + 0.5) for place, agent in enumerate(agents)}
    winners = _winners(envelopes)
    title = f"Auction {auction}, {clock.label(at)}"
    result = f"Won by {', '.join(winners)}" if winners else "Nobody won"
    labels = [_label(envelope.message, clock) for envelope in envelopes]
    starts = [min(across[agent] for agent in (each.sender, *each.to)) for each in envelopes]
    ends = [start + LETTER_WIDTH * len(label) for start, label in zip(starts, labels, strict=True)]
    width = round(max(COLUMN * len(agents), 10 * len(title), 7 * len(result), *ends) + 2 * MARGIN)
    height = TOP + ROW * len(envelopes) + MARGIN
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="system-ui, sans-serif" font-size="12" fill="{INK}">',
        f'<title>{_text(title)}</title><rect width="100%" height="100%" fill="white"/>',
        f'<text x="{MARGIN}" y="30" font-size="17" font-weight="600">{_text(title)}</text>',
        f'<text x="{MARGIN}" y="49">{_text(result)}</text>',
    ]
    for agent, x in across.items():
        parts += _lifeline(agent, x, height - MARGIN, agent in {COIL + name for name in winners})
    for row, (envelope, label) in enumerate(zip(envelopes, labels, strict=True)):
        parts += _arrow(envelope, label, across, TOP + ROW * row)
    return "\n".join([*parts, "</svg>\n"])


def _from_left_to_right(envelopes: Sequence[Envelope]) -> list[str]:
    """The plant stands between the agents that serve it and the coils."""
    agents = dict.fromkeys(agent for envelope in envelopes for agent in (envelope.sender, *envelope.to))
    return sorted(agents, key=lambda agent: 2 if agent.startswith(COIL) else agent.startswith(PLANT))


def _winners(envelopes: Sequence[Envelope]) -> list[str]:
    facts = (each.message.fact for each in envelopes if type(each.message) is say.Report)
    return [award.coil for fact in facts if type(fact) is Awarded for award in fact.awards]


def _lifeline(agent: str, x: float, bottom: float, won: bool) -> Iterator[str]:
    role, _, name = agent.partition("/")
    colour = TEAL if won else BLUE if agent.startswith(PLANT) else GREY
    short = name if len(name) <= NAME_LENGTH else f"…{name[1 - NAME_LENGTH :]}"
    yield f'<line x1="{x}" x2="{x}" y1="100" y2="{bottom}" stroke="{colour}" stroke-opacity="0.5"/>'
    yield (
        f'<g text-anchor="middle"><title>{_text(agent)}</title><rect x="{x - 49}" y="64" width="98" '
        f'height="36" rx="5" fill="{colour}" fill-opacity="0.22" stroke="{colour}"/>'
        f'<text x="{x}" y="{79 if name else 86}">{_text(role)}</text>'
        f'<text x="{x}" y="93" font-size="11" font-weight="600">{_text(short)}</text></g>'
    )


def _arrow(envelope: Envelope, label: str, across: dict[str, float], y: float) -> Iterator[str]:
    start, message = across[envelope.sender], envelope.message
    ends = [across[address] for address in envelope.to]
    refusal = isinstance(message, say.Pass | say.NoVehicle)
    colour = AMBER if refusal else BLUE if envelope.sender.startswith(PLANT) else INK
    left, right = min([start, *ends]), max([start, *ends])
    yield f'<line x1="{left}" x2="{right}" y1="{y}" y2="{y}" stroke="{colour}"/>'
    for end in ends:
        back = -8 if end > start else 8
        yield f'<path d="M{end} {y} l{back} -4 v8 z" fill="{colour}"/>'
    halo = 'stroke="white" stroke-width="4" paint-order="stroke"'
    yield f'<text x="{left + 10}" y="{y - 6}" {halo}>{_text(label)}</text>'


def _label(message: say.Message, clock: Clock) -> str:
    detail = _detail(message, clock)
    return f"{type(message).__name__} ({PERFORMATIVES[type(message)]})" + (f": {detail}" if detail else "")


def _detail(message: say.Message, clock: Clock) -> str:
    match message:
        case say.CoilsFound():
            return str(len(message.coils))
        case say.BookVehicles():
            return str(message.coils)
        case say.VehiclesBooked():
            return ", ".join(filter(None, message.vehicles))
        case say.BookSpace() | say.SpaceBooked():
            return f"{message.tonnes:,.1f} t"
        case say.Invitation():
            return f"free at {clock.label(message.start)}"
        case say.Bid() | say.Counterbid():
            return f"{message.amount:,.2f}"
        case say.Offer():
            return f"{message.price:,.2f}, from {clock.label(message.start)}"
        case say.Lost() if message.price is not None:
            return f"won at {message.price:,.2f}"
    return ""


def _text(text: str) -> str:
    return escape("".join(sign if sign.isprintable() else "\ufffd" for sign in text))
