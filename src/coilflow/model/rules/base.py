"""What a rule of a line may contribute to `step`."""

from dataclasses import dataclass
from typing import ClassVar

from coilflow.model.coils import Coil
from coilflow.model.counters import Counter


@dataclass(frozen=True, kw_only=True)
class LineRule:
    """A subclass's fields are the keys that a scenario writes under `KEY`.

    `__post_init__` may raise `ValueError` for values that make no sense together.
    """

    KEY: ClassVar[str] = ""

    def counters(self) -> tuple[Counter, ...]:
        return ()

    def terms(self) -> dict[str, float]:
        """Fields of `LineTerms`."""
        return {}

    def duration(self, coil: Coil, hours: float) -> float:
        """The coil's time on the line, given its time without this rule, which is infinite if unknown."""
        return hours

    def numbers(self) -> tuple[str, ...]:
        """The columns in which a coil needs a number above 0 to run on the line."""
        return ()
