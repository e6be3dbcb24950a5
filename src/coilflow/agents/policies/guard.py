"""Calls a policy's rules, and says where one goes wrong."""

import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, TypeGuard

from coilflow.agents.policies.base import Policy, Search, Wait
from coilflow.agents.policies.views import Auctioneer, Bidder, Candidate
from coilflow.model.clock import INSTANT, LOOK_AGAIN
from coilflow.model.coils import Coil
from coilflow.model.findings import InputError, error
from coilflow.model.floor.floor import Floor
from coilflow.model.site import Line

Scored = tuple[float, float, float, str, Candidate]
"""Minus the score, then what breaks a tie: slack, time of arrival and name."""


def guarded(policy: Policy, rule: str, about: Coil | Line, floor: Floor, *arguments: object) -> Any:
    try:
        return getattr(policy, rule)(*arguments)
    except Exception as failure:  # a user's policy can raise anything, and is named for it
        raise _raised(policy, rule, failure, about, floor) from failure


def checked(policy: Policy, rule: str, coil: Coil, floor: Floor, *arguments: object) -> float | None:
    return _number(policy, rule, guarded(policy, rule, coil, floor, *arguments), coil, floor)


def checked_number(policy: Policy, rule: str, coil: Coil, floor: Floor, *arguments: object) -> float:
    if (number := checked(policy, rule, coil, floor, *arguments)) is None:
        raise _fault(policy, f"{rule} returned None, which is not a number", coil, floor)
    return number


def checked_value(policy: Policy, bidder: Bidder, floor: Floor) -> float:
    return _finite(policy, "private_value", bidder.coil, floor, bidder)


def checked_amount(policy: Policy, rule: str, bidder: Bidder, floor: Floor) -> float | None:
    """`checked` for a coil's rules, which a week calls some 300,000 times."""
    try:
        answer = getattr(policy, rule)(bidder)
    except Exception as failure:  # as above
        raise _raised(policy, rule, failure, bidder.coil, floor) from failure
    if type(answer) is float and answer == answer:
        return answer
    if type(answer) is dict or isinstance(answer, Mapping):
        if not all(type(name) is str and _is_finite(part) for name, part in answer.items()):
            raise _fault(
                policy, f"{rule} returned {answer!r:.80}, not finite numbers by name", bidder.coil, floor
            )
        bidder.parts = {name: float(part) for name, part in answer.items() if part}
        return sum(bidder.parts.values(), 0.0)
    return _number(policy, rule, answer, bidder.coil, floor)


def checked_bundles(policy: Policy, bidder: Bidder, floor: Floor) -> dict[tuple[str, ...], float]:
    answer, invited = guarded(policy, "bundles", bidder.coil, floor, bidder), set(bidder.invited)
    if isinstance(answer, Mapping) and all(
        type(coils) is tuple and 0 < len(invited & {*coils}) == len(coils) and _is_finite(amount)
        for coils, amount in answer.items()
    ):
        return {coils: float(amount) for coils, amount in answer.items()}
    cause = f"bundles returned {answer!r:.80}, not amounts by tuples of invited coils"
    raise _fault(policy, cause, bidder.coil, floor)


def checked_step(policy: Policy, line: Auctioneer, floor: Floor) -> Search | Wait:
    step = guarded(policy, "prepare", line.line, floor, line, line.floor)
    if type(step) is Search and isinstance(step.more, int | None) and not isinstance(step.named, str):
        return step if type(step.named) is tuple else Search(tuple(step.named), step.more)
    return _wait(policy, "prepare", step, "a Search", line, floor)


def checked_shortlist(
    policy: Policy, line: Auctioneer, ranked: list[Candidate], floor: Floor
) -> Sequence[Candidate] | Wait:
    answer = guarded(policy, "shortlist", line.line, floor, line, ranked, line.floor)
    if type(answer) in (list, tuple) and {*map(id, line.found)}.issuperset(map(id, answer)):
        return answer  # type: ignore[no-any-return]
    return _wait(policy, "shortlist", answer, "a list of the candidates", line, floor)


def checked_starts(
    policy: Policy, line: Auctioneer, ranked: list[Candidate], floor: Floor
) -> dict[str, float]:
    answer = guarded(policy, "otherwise", line.line, floor, line, ranked, line.floor)
    if type(answer) is dict and all(type(name) is str and _is_finite(at) for name, at in answer.items()):
        return answer
    raise _fault(policy, f"otherwise returned {answer!r:.80}, not times by coil name", line.line, floor)


def checked_ranking(
    policy: Policy, line: Auctioneer, candidates: Iterable[Candidate], floor: Floor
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
    policy: Policy, line: Auctioneer, ranked: Sequence[Candidate], floor: Floor
) -> Candidate | None:
    coil = ranked[0].coil
    answer: Candidate | None = guarded(policy, "choose", coil, floor, line, ranked)
    if answer is not None and not any(answer is candidate for candidate in ranked):
        raise _fault(policy, f"choose returned {answer!r:.60}, which is none of the candidates", coil, floor)
    return answer


def checked_price(
    policy: Policy, line: Auctioneer, winner: Candidate, rival: Candidate | None, floor: Floor
) -> float:
    return _finite(policy, "price", winner.coil, floor, line, winner, rival)


def _finite(policy: Policy, rule: str, coil: Coil, floor: Floor, *arguments: object) -> float:
    number = checked(policy, rule, coil, floor, *arguments)
    if number is None or math.isinf(number):
        raise _fault(policy, f"{rule} returned {number}, which is not a finite number", coil, floor)
    return number


def _is_finite(number: object) -> TypeGuard[float]:
    return isinstance(number, float | Real) and math.isfinite(number)


def _wait(policy: Policy, rule: str, answer: object, wanted: str, line: Auctioneer, floor: Floor) -> Wait:
    """A wait that is over already would have the line ask again for ever."""
    if type(answer) is Wait and isinstance(answer.until, float | Real) and answer.until == answer.until:
        return answer if answer.until > floor.now + INSTANT else Wait(floor.now + LOOK_AGAIN)
    raise _fault(
        policy, f"{rule} returned {answer!r:.60}, which is neither {wanted} nor a Wait", line.line, floor
    )


def _number(policy: Policy, rule: str, answer: object, coil: Coil, floor: Floor) -> float | None:
    if answer is None:
        return None
    if isinstance(answer, float | Real) and answer == answer:
        return float(answer)
    raise _fault(policy, f"{rule} returned {answer!r}, which is not a number", coil, floor)


def _raised(policy: Policy, rule: str, failure: Exception, about: Coil | Line, floor: Floor) -> InputError:
    return _fault(policy, f"{rule} raised {type(failure).__name__}: {failure}", about, floor)


def _fault(policy: Policy, cause: str, about: Coil | Line, floor: Floor) -> InputError:
    kind = "coil" if isinstance(about, Coil) else "line"
    place = f"policy {policy.name}, {kind} {about.name}, {floor.scenario.clock.label(floor.now)}"
    return InputError([error(place, cause)])
