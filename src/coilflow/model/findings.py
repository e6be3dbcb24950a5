"""What is wrong, where, and what would mend it."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from difflib import get_close_matches
from typing import Literal


@dataclass(frozen=True, slots=True)
class Finding:
    severity: Literal["error", "warning"]
    place: str
    cause: str
    remedy: str = ""

    def __str__(self) -> str:
        text = ": ".join(part for part in (self.severity, self.place, self.cause) if part)
        return f"{text}. {self.remedy}" if self.remedy else text

    def as_dict(self) -> dict[str, str]:
        return asdict(self)


def error(place: str, cause: str, remedy: str = "") -> Finding:
    return Finding("error", place, cause, remedy)


def warning(place: str, cause: str, remedy: str = "") -> Finding:
    return Finding("warning", place, cause, remedy)


def suggest(word: str, known: Iterable[str]) -> str:
    """A remedy for an unknown name: the nearest known one, else the first few."""
    names = list(known)
    folded = {name.casefold(): name for name in names}
    if nearest := get_close_matches(word.casefold(), folded, n=1):
        return f"Did you mean {folded[nearest[0]]!r}?"
    more = ", ..." if len(names) > 12 else "."
    return f"Known: {', '.join(names[:12])}{more}" if names else ""


class InputError(ValueError):
    """Input that cannot be used, with every cause that was found."""

    def __init__(self, findings: Iterable[Finding]) -> None:
        self.findings = tuple(findings)
        super().__init__(self.findings)

    def __str__(self) -> str:
        return "\n".join(map(str, self.findings))
