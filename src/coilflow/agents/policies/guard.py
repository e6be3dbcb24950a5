"""Calls a policy's rules, and says where one goes wrong."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import TYPE_CHECKING

from coilflow.agents.policies.views import Auctioneer, Candidate
from coilflow.model.coils import Coil
from coilflow.model.findings import InputError, error
from coilflow.model.floor.floor import Floor

if TYPE_CHECKING:
    from coilflow.agents.policies.base import Policy


def checked(policy: "Policy", rule: str, coil: Coil, floor: Floor, *arguments: object) -> float | None:
    try:
        answer = getattr(policy, rule)(*arguments)
    except Exception as failure:  # a user's policy can raise anything, and is named for it
        raise _fault(policy, f"{rule} raised {type(failure).__name__}: {failure}", coil, floor) from failure
    if (type(answer) is float and answer == answer) or answer is None:
        return answer
    if isinstance(answer, Real) and answer == answer:
        return float(answer)
    raise _fault(policy, f"{rule} returned {answer!r}, which is not a number", coil, floor)


def checked_choice(
    policy: "Policy", line: Auctioneer, ranked: Sequence[Candidate], floor: Floor
) -> Candidate:
    coil = ranked[0].coil
    try:
        answer = policy.choose(line, ranked)
    except Exception as failure:  # as above
        raise _fault(policy, f"choose raised {type(failure).__name__}: {failure}", coil, floor) from failure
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


def _fault(policy: "Policy", cause: str, coil: Coil, floor: Floor) -> InputError:
    place = f"policy {policy.name}, coil {coil.name}, {floor.scenario.clock.label(floor.now)}"
    return InputError([error(place, cause)])
