"""Which of the three planning levels take part in a run."""

from collections.abc import Iterable
from typing import NamedTuple

from coilflow.model.findings import InputError, error, suggest


class Levels(NamedTuple):
    long: bool = True
    mid: bool = True
    short: bool = True

    @classmethod
    def named(cls, names: str | Iterable[str]) -> "Levels":
        chosen = [name.strip() for name in (names.split(",") if isinstance(names, str) else names)]
        if unknown := [name for name in chosen if name not in cls._fields]:
            raise InputError(
                error("levels", f"there is no level {name!r}", suggest(name, cls._fields)) for name in unknown
            )
        if "mid" not in chosen and "short" not in chosen:
            raise InputError([error("levels", "the long term alone sequences no coils", "Add mid or short.")])
        return cls(*(name in chosen for name in cls._fields))

    @property
    def names(self) -> list[str]:
        return [name for name, on in zip(self._fields, self, strict=True) if on]
