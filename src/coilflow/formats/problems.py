"""Gathers findings, so that a user sees all of them at once and none of them a thousand times."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from coilflow.formats.limits import FINDINGS_OF_A_KIND
from coilflow.model.findings import Finding, InputError, error


def refusal(place: object, cause: str, remedy: str = "") -> InputError:
    return InputError([error(str(place), cause, remedy)])


def quoted(value: object) -> str:
    """A user's value for a message: short, and with control characters escaped."""
    text = str(value)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def listed(texts: Iterable[str], most: int = 12) -> str:
    shown = list(texts)
    return ", ".join(shown[:most]) + (f" and {len(shown) - most:,} more" if len(shown) > most else "")


class Problems:
    def __init__(self) -> None:
        self._found: list[Finding] = []
        self._counts: Counter[tuple[str, str]] = Counter()

    def add(self, finding: Finding, kind: str = "") -> None:
        """Past the first few, findings of one `kind` are only counted, with the kind as their place."""
        if kind:
            self._counts[kind, finding.severity] += 1
        if self._counts[kind, finding.severity] <= FINDINGS_OF_A_KIND:
            self._found.append(finding)

    def extend(self, findings: Iterable[Finding]) -> None:
        self._found.extend(findings)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Keeps a refusal for later, so that the work after the block still runs."""
        try:
            yield
        except InputError as refused:
            self.extend(refused.findings)

    @property
    def findings(self) -> tuple[Finding, ...]:
        rest = [
            Finding("error" if severity == "error" else "warning", kind, f"{more:,} more like those above")
            for (kind, severity), count in self._counts.items()
            if (more := count - FINDINGS_OF_A_KIND) > 0
        ]
        return tuple(dict.fromkeys([*self._found, *rest]))

    @property
    def errors(self) -> tuple[Finding, ...]:
        return tuple(finding for finding in self.findings if finding.severity == "error")

    @property
    def warnings(self) -> tuple[Finding, ...]:
        return tuple(finding for finding in self.findings if finding.severity == "warning")

    def check(self) -> None:
        """Raises `InputError` if there is any error."""
        if self.errors:
            raise InputError(self.errors)
