"""Calls a policy's rules, and says where one goes wrong."""

import math
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import TYPE_CHECKING

from coilflow.agents.policies.views import Auctioneer, Bidder, Candidate
from coilflow.model.coils import Coil
from coilflow.model.findings import InputError, error
from coilflow.model.floor.floor import Floor

if TYPE_CHECKING:
    from coilflow.agents.policies.base import Policy

Scored = tuple[float, float, float, str, Candidate]
"""Minus the score, then what breaks a tie: slack, time of arrival and name."""


def checked(policy: "Policy", rule: str, coil: Coil, floor: Floor, *arguments: object) -> float | None:
    try:
        answer = getattr(policy, rule)(*arguments)
    except Exception as failure:  # a user's policy can raise anything, and is named for it
        raise _raised(policy, rule, failure, coil, floor) from failure
    return _number(policy, rule, answer, coil, floor)


def checked_amount(policy: "Policy", rule: str, bidder: Bidder, floor: Floor) -> float | None:
    """`checked` for a coil's rules, which a week calls some 300,000 times."""
    try:
        answer = getattr(policy, rule)(bidder)
    except Exception as failure:  # as above
        raise _raised(policy, rule, failure, bidder.coil, floor) from failure
    if type(answer) is float and answer == answer:
        return answer
    return _number(policy, rule, answer, bidder.coil, floor)


def checked_ranking(
    policy: "Policy", line: Auctioneer, candidates: Iterable[Candidate], floor: Floor
) -> list[Scored]:
    """Best first, without those that the line refuses."""
    score, scored = policy.score, []
    for candidate in candidates:
        try:
            answer = score(line, candidate)
        except Exception as failure:  # as above
            raise _raised(policy, "score", failure, candidate.coil, floor) from failure
        if type(answer) is not float or answer != answer:
            answer = _number(policy, "score", answer, candidate.coil, floor)
        if answer is not None:
            scored.append((-answer, candidate.slack, candidate.ready_since, candidate.coil.name, candidate))
    scored.sort()
    return scored


def checked_choice(
    policy: "Policy", line: Auctioneer, ranked: Sequence[Candidate], floor: Floor
) -> Candidate:
    coil = ranked[0].coil
    try:
        answer = policy.choose(line, ranked)
    except Exception as failure:  # as above
        raise _raised(policy, "choose", failure, coil, floor) from failure
    if not any(answer is candidate for candidate in ranked):
        raise _fault(policy, f"choose returned {answer!r:.60}, which is none of the candidates", coil, floor)
    return answer


def checked_price(
    policy: "Policy", line: Auctioneer, winner: Candidate, rival: Candidate | None, floor: Floor
) -> float:
    price = checked(policy, "price", winner.coil, floor, line, winner, rival)
    if price is None or math.isinf(price):
        raise _fault(policy, f"price returned {price}, which is not a finite number", winner.coil, floor)
    return price


def _number(policy: "Policy", rule: str, answer: object, coil: Coil, floor: Floor) -> float | None:
    if answer is None:
        return None
    if isinstance(answer, float | Real) and answer == answer:
        return float(answer)
    raise _fault(policy, f"{rule} returned {answer!r}, which is not a number", coil, floor)


def _raised(policy: "Policy", rule: str, failure: Exception, coil: Coil, floor: Floor) -> InputError:
    return _fault(policy, f"{rule} raised {type(failure).__name__}: {failure}", coil, floor)


def _fault(policy: "Policy", cause: str, coil: Coil, floor: Floor) -> InputError:
    place = f"policy {policy.name}, coil {coil.name}, {floor.scenario.clock.label(floor.now)}"
    return InputError([error(place, cause)])
