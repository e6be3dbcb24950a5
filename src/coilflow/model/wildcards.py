"""Values of a rule's `pairs` in which `*` stands for any text."""

import re
from collections.abc import Iterable
from fnmatch import fnmatchcase

from coilflow.model.coils import Value

WILDCARD = "*"
Pair = tuple[Value, Value]


def is_pattern(value: Value) -> bool:
    return isinstance(value, str) and WILDCARD in value


def covers(pattern: Value, value: Value) -> bool:
    if not is_pattern(pattern):
        return pattern == value
    text = value if isinstance(value, str) else f"{value:.15g}"
    return fnmatchcase(text, re.sub(r"[?\[]", r"[\g<0>]", str(pattern)))


class PairPatterns:
    def __init__(self, pairs: Iterable[Pair]) -> None:
        self._patterns = sorted((pair for pair in pairs if any(map(is_pattern, pair))), key=_vagueness)

    def closest(self, old: Value, new: Value) -> Pair | None:
        """Of equally close ones, the first that was listed."""
        return next((pair for pair in self._patterns if covers(pair[0], old) and covers(pair[1], new)), None)


def _vagueness(pair: Pair) -> tuple[int, int]:
    """A whole value is closer than any pattern, and a longer pattern closer than a shorter."""
    patterns = [str(value) for value in pair if is_pattern(value)]
    return len(patterns), -sum(len(pattern.replace(WILDCARD, "")) for pattern in patterns)
