"""Guesses a site's stages and lines from what a coil table says of them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice, product
from string import ascii_letters, digits
from typing import NamedTuple

import re2

from coilflow.model.routes import SKIP

_TOKEN = re.compile(r"(\[[^\]]+\]|\((?:\?:)?[^()]*\)|\\.|.)([*+?]|\{\d,?\d?\})?")
_ALTERNATIVE = re.compile(r"(?:\([^()]*\)|\\.|[^|])+")
_MOST_LINES = 12  # from one pattern


class Standing(NamedTuple):
    """A coil's way, and where on it the coil is."""

    parts: tuple[str, ...]  # empty: no route
    next_stage: str
    last_line: str


@dataclass
class DraftStage:
    name: str = ""
    lines: list[str] = field(default_factory=list)

    @property
    def prefixes(self) -> set[str]:
        return {re.sub(r"[\d\W_]+$", "", line) for line in self.lines} - {""}

    def add(self, names: Iterable[str]) -> None:
        self.lines = sorted(
            {*self.lines, *names}, key=lambda name: (re.sub(r"\d", "", name), len(name), name)
        )


def guess_stages(standings: Sequence[Standing], timed: Sequence[str]) -> list[DraftStage]:
    """`timed` are the names in the table's `minutes:` columns."""
    routed = [standing for standing in standings if standing.parts]
    if routed:
        count = max({len(each.parts) for each in routed}, key=[len(each.parts) for each in routed].count)
        stages = _from_routes([each for each in routed if len(each.parts) == count], timed)
    else:
        names = list(dict.fromkeys([*timed, *(each.next_stage for each in standings if each.next_stage)]))
        stages = [DraftStage(name) for name in names] or [DraftStage()]
    _place_last_lines(stages, standings, may_extend=not routed)
    for number, stage in enumerate(stages, 1):
        prefixes = stage.prefixes
        prefix = prefixes.pop() if len(prefixes) == 1 else ""
        stage.name = (
            stage.name
            or (prefix if prefix not in [each.name for each in stages] else "")
            or f"stage_{number}"
        )
        stage.add([] if stage.lines else [f"{stage.name}-1"])
    return stages


def matches(pattern: str, name: str) -> bool:
    options = re2.Options()
    options.log_errors = False
    try:
        return pattern != SKIP and bool(re2.compile(pattern, options).fullmatch(name))
    except re2.error:
        return False  # loading the draft says what is wrong with it


def _from_routes(routed: Sequence[Standing], timed: Sequence[str]) -> list[DraftStage]:
    stages = [DraftStage() for _ in routed[0].parts]
    free = dict.fromkeys([*timed, *(each.last_line for each in routed if each.last_line)])
    for index, stage in enumerate(stages):
        patterns = sorted({each.parts[index] for each in routed} - {SKIP, ".*", ".+"})
        stage.add(name for pattern in patterns for name in _spelled_out(pattern, wild=False))
        stage.add(name for name in free if any(matches(pattern, name) for pattern in patterns))
        for pattern in patterns:
            if not any(matches(pattern, line) for line in stage.lines):
                stage.add(islice(_spelled_out(pattern, wild=True), 1))
        free = {name: None for name in free if name not in stage.lines}
    _name_stages(stages, routed, [name for name in timed if name in free])
    return stages


def _name_stages(stages: Sequence[DraftStage], routed: Sequence[Standing], timed: Sequence[str]) -> None:
    """A `next_stage` is the stage after its coil's `last_line`. Others go by likeness, or in order."""
    position = {line: index for index, stage in enumerate(stages) for line in stage.lines}
    for parts, name, last_line in routed:
        if name and last_line in position and name not in [stage.name for stage in stages]:
            after = (index for index in range(position[last_line] + 1, len(stages)) if parts[index] != SKIP)
            if (index := next(after, None)) is not None:
                stages[index].name = stages[index].name or name
    names = dict.fromkeys([*timed, *(each.next_stage for each in routed if each.next_stage)])
    left = [name for name in names if name not in [stage.name for stage in stages]]
    for alike in (_spells_initials, str.startswith):
        for name, stage in product(list(left), stages):
            fits = any(alike(name.casefold(), prefix.casefold()) for prefix in stage.prefixes)
            if fits and name in left and not stage.name:
                stage.name = name
                left.remove(name)
    unnamed = [stage for stage in stages if not stage.name]
    # A coil that waits for the first stage seldom says so, so the names that are left fill up from the end.
    for stage, name in zip(reversed(unnamed), reversed(left), strict=False):
        stage.name = name


def _spells_initials(name: str, prefix: str) -> bool:
    return "".join(word[0] for word in re.findall(r"[^\W_]+", name)) == prefix


def _place_last_lines(stages: list[DraftStage], standings: Sequence[Standing], may_extend: bool) -> None:
    for _, name, last_line in standings:
        if last_line and not any(last_line in stage.lines for stage in stages):
            index = next((index for index, stage in enumerate(stages) if name and stage.name == name), 0)
            if index == 0 and may_extend and name:
                stages.insert(0, DraftStage())
            stages[max(0, index - 1)].add([last_line])


def _spelled_out(pattern: str, wild: bool) -> list[str]:
    """The names that a pattern lists, as `D[3-5]` does; if `wild`, also a name for one such as `CR.`."""
    names = []
    for alternative in _ALTERNATIVE.findall(pattern.strip("^$")):
        choices = [_choices(token, repeat, wild) for token, repeat in _TOKEN.findall(alternative)]
        names += ["".join(parts) for parts in islice(product(*choices), _MOST_LINES)]
    return [name for name in names if name.strip() and matches(pattern, name)]


def _choices(token: str, repeat: str, wild: bool) -> list[str]:
    if token in (".", r"\d", r"\w", "[0-9]", "[1-9]") or token.startswith("[^"):
        options = ["1", "2", "3", "A"] * wild
    elif token.startswith("[") and len(token) > 2:
        options = [letter for letter in (*digits, *ascii_letters, "_") if matches(token, letter)]
    elif token.startswith("(") and len(token) > 1:
        options = _spelled_out(token[1:-1].removeprefix("?:"), wild)
    else:
        options = [token[-1]]
    return [option * int(repeat[1]) for option in options] if repeat.startswith("{") else options
