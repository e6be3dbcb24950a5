"""Why a coil won an auction."""

import math
from typing import Any

from coilflow.analysis.explaining.replay import Replay, Visit
from coilflow.formats.problems import quoted, refusal
from coilflow.model.findings import suggest
from coilflow.model.schedule import CALL_OFF, Award

_FORBIDDEN = 1e8
"""From this cost on, a changeover stands for one that is forbidden."""
STORED = 1e-3
"""Sums of stored scores and money agree to within this."""


def explain_awards(replay: Replay, name: str) -> dict[str, Any]:
    """Those of an auction, or all of a coil's."""
    trace = replay.trace
    awards = [award for award in trace.awards if name in (award.auction, award.coil)]
    if not awards and name not in replay.visits:
        remedy = f"{suggest(name, replay.visits)} Auctions are named in auctions.csv.".strip()
        raise refusal("award", f"the run has no coil or auction {quoted(name)}", remedy)
    return {"policy": trace.policy, "rule": trace.rule, "awards": [_award(replay, each) for each in awards]}


def _award(replay: Replay, award: Award) -> dict[str, Any]:
    stage = replay.lines[award.line].stage
    winner = _side(replay, award.coil, stage, award.counterbid, award.transition_cost, award.score)
    rivalry = (award.rival_bid, award.rival_transition_cost, award.rival_score)
    rival = _side(replay, award.rival, stage, *rivalry) if award.rival else None
    winner["bid_parts"] = award.parts or {}
    if rival:
        rival["bid_parts"] = award.rival_parts or {}
    return {
        "auction": award.auction,
        "time": replay.trace.clock.stamp(award.time),
        "line": award.line,
        "bidders": award.bidders,
        "price": award.price,
        "winner": winner,
        "rival": rival,
        "reason": _reason(replay, award),
    }


def _visit(replay: Replay, coil: str, stage: int) -> Visit:
    visits = replay.visits[coil]
    return next((visit for visit in visits if visit.stage == stage), visits[-1])


def _side(
    replay: Replay, coil: str, stage: int, bid: float, transition: float, score: float
) -> dict[str, Any]:
    visit, clock = _visit(replay, coil, stage), replay.trace.clock
    return {
        "coil": coil,
        "order": visit.coil.order,
        "due": clock.stamp(visit.coil.due) if visit.coil.due < math.inf else None,
        "ready_since": clock.stamp(visit.rested),
        "bid": bid,
        "transition_cost": transition,
        "score": score if math.isfinite(score) else None,
    }


def _reason(replay: Replay, award: Award) -> str:
    if not award.bidders:
        return "There was no auction. Its planned load started at once, to let a coil pass a full warehouse."
    if award.auction.startswith(award.line + CALL_OFF):
        return _why_contracted(award)
    if award.bidders == 1:
        return "It was the only bidder."
    if not award.rival:
        return "Every other bidder joined the same load, went to another line, or was refused."
    if award.score < award.rival_score:
        return (
            f"{award.rival} scored higher, but the policy chose otherwise or that coil did not fit the load."
        )
    if award.score == award.rival_score:
        return f"It tied with {award.rival}. A tie goes to less slack, then the longer wait, then the name."
    margin = award.score - award.rival_score
    bid, transition = award.counterbid - award.rival_bid, award.rival_transition_cost - award.transition_cost
    ahead = f"It scored {margin:,.4g} more" if margin < 1000 else f"It scored {margin:,.0f} more"
    ahead = f"{ahead} than {award.rival}" if math.isfinite(margin) else f"It ranked above {award.rival}"
    if abs(margin - bid - transition) < STORED:
        return f"{ahead}: {bid:+,.2f} from its bid, and {transition:+,.2f} from its transition."
    own, other = (_visit(replay, name, replay.lines[award.line].stage) for name in (award.coil, award.rival))
    merits = {
        "an earlier due date": own.coil.due < other.coil.due,
        "a longer wait": own.rested < other.rested,
        "a cheaper transition": transition > 0,
        "a higher bid": bid > 0,
    }
    held = ", ".join(merit for merit, holds in merits.items() if holds)
    return f"{ahead} by the policy's rule" + (f", and had {held}." if held else ".")


def _why_contracted(award: Award) -> str:
    """A place that was agreed in the market beforehand, against the lot that came next on the line."""
    if award.bidders == 1:
        return "It was called off on its lot's contract. No other lot bid against this coil for the place."
    won = f"Its lot won the place in the market, where {award.bidders:,} lots could have had it."
    if not award.rival:
        return f"{won} The lot that came next on the line was not ready for it, or shared the load."
    bids = f"It bid {award.counterbid:,.2f} to go first, and the lot of {award.rival} {award.rival_bid:,.2f}."
    swap = award.rival_transition_cost - award.transition_cost
    if swap >= _FORBIDDEN:
        return f"{won} {bids} A hard rule forbids the other order."
    way = "more" if swap >= 0 else "less"
    line = f"The other order would have cost the line {abs(swap):,.2f} {way} in changeovers."
    if award.score >= award.rival_score - STORED:
        return f"{won} {bids} {line}"
    return f"{won} {bids} {line} Rolls, runs, later lots or the price of change decided."
