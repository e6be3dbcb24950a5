"""What kind of stop each row of a log is, from every column that describes it."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from coilflow.formats.problems import quoted
from coilflow.formats.tables import Table
from coilflow.formats.tables.headers import folded
from coilflow.formats.tables.words import (
    EVERY_OTHER,
    counted,
    given_choices,
    with_counts,
    word_key,
    words_in,
)
from coilflow.model.findings import warning
from coilflow.model.read_tables import Basis, ReadWord

BREAKDOWN = "breakdown"
MAINTENANCE = "maintenance"
IDLE = "idle"  # the line could have run, or a run makes such a stop by itself
RUNNING = "running"
KINDS = (BREAKDOWN, MAINTENANCE, IDLE, RUNNING)
UNDECIDED = "decides nothing"

_PLANNED = (
    r"planned|scheduled|geplant\w*|planm(?:ä|ae)ssig\w*|planifi[ée]e?s?|programm[ée]e?s?|pr[ée]vue?s?"
    r"|planificad[oa]s?|programad[oa]s?|pianificat[oaie]|programmat[oaie]|gepland"
)
_SAYS_PLANNED = re.compile(rf"\b(?:{_PLANNED}|preventive|preventative|vorbeugend\w*)\b")
_SAYS_UNPLANNED = re.compile(rf"\b(?:un|non|not|nicht|no|não|niet|on|im|ausser) ?(?:{_PLANNED})\b")
_NEGATED = re.compile(r"\b(?:no|not|non|without|nicht|kein\w*|ohne|pas|sans|sin|senza) (?:[^\W\d]+ )?$")
_SAYS_SERVICE = re.compile(r"\bwartung\b|^maintenance$")
_SAYS_FAILURE = re.compile(
    r"\b(?:break ?downs?|broken|fail(?:ures?|ed)|faults?|jam(?:s|med)?|trip(?:s|ped)?|leak(?:s|age)?|cobbles?"
    r"|(?:strip|weld) break(?:s|age)?|corrective|emergency|panne|aver[ií]a|guasto"
    r"|\w*(?:störung|stoerung|ausfall|defekt|riss|bruch|schaden))\b"
)
_WHOLE_CELLS = {
    phrase: kind
    for kind, phrases in {
        RUNNING: "running, uptime, producing, productive, in production, in operation, planned production, "
        "scheduled production, in betrieb, läuft",
        IDLE: "off shift, no shift, holiday, blocked, starved, idle, standby, feiertag, leerlauf",
        "": "not scheduled, non scheduled, nonscheduled",  # a failure in some logs, no shift in others
    }.items()
    for phrase in phrases.split(", ")
}
# Under any other header, `Production` may be the department that answers for a stop.
_STATES = {
    **dict.fromkeys(("run", "up", "production", "operating", "betrieb", "produktion"), RUNNING),
    "down": BREAKDOWN,
}
_NAMES_STATES = re.compile(r"state|status|zustand|mode")
_DESCRIBES = re.compile(
    r"(cause|reason|category|class|type|kind|state|status|grund|ursache|kategorie|art|typ|zustand|mode)(code|text)?$"
)
_FLAGS = {
    **dict.fromkeys(("yes", "y", "true", "1", "x", "ja", "j", "wahr", "oui", "si", "sí"), True),
    **dict.fromkeys(("no", "n", "false", "0", "nein", "falsch", "non"), False),
}


class _Sense(NamedTuple):
    kind: str = ""  # empty: unknown
    weight: int = 0  # among the words of a row, the heaviest decides


_HINTED = 1  # as by `gearbox failure`
_STATED = 2  # as by `unplanned`
_GIVEN = 3  # by the user


class StopKinds(NamedTuple):
    kinds: list[str]  # by row
    causes: list[str]  # all the words of the row


def read_kinds(table: Table, minded: Collection[int] | None = None) -> StopKinds:
    """A row that no word explains is a breakdown. It is asked about if it is among the `minded` rows."""
    given = given_choices(table, KINDS)
    columns = {name: words_in(table, name) for name in _describing_columns(table, given)}
    senses = {
        name: {word: _sense(word, table.matches[name].header, given) for word in set(words)}
        for name, words in columns.items()
    }
    rows = [{name: words[row] for name, words in columns.items()} for row in range(len(table))]
    found = [_heaviest([senses[name][word] for name, word in row.items()]) for row in rows]
    rest = given.get(EVERY_OTHER)
    unexplained = [row for row, kinds in enumerate(found) if not kinds]
    asked = min(columns, key=lambda name: _answers_needed(columns[name], unexplained), default="")
    for name, words in columns.items():
        table.explain(name, "the kind of stop")
        open_words = {words[row] for row in unexplained} if name == asked else set()
        table.ledger.words += _as_read(table.matches[name].header, words, senses[name], open_words, rest)
    minded = range(len(table)) if minded is None else minded
    if asked and not rest:
        _ask(table, asked, [columns[asked][row] for row in unexplained if row in minded])
    _question_conflicts(
        table, [row for row, kinds in enumerate(found) if len(kinds) > 1 and row in minded], rows
    )
    return StopKinds(
        [kinds[0] if kinds else rest or BREAKDOWN for kinds in found],
        [" / ".join(dict.fromkeys(filter(None, row.values()))) for row in rows],
    )


def known_kind(word: str, header: str = "") -> str:
    """Empty if the word alone does not say."""
    return _sense(word, header, {}).kind


def _describing_columns(table: Table, given: Mapping[str, str]) -> list[str]:
    """By their header, or because their words are kinds of stop."""

    def describes(name: str) -> bool:
        header, words = table.matches[name].header, set(words_in(table, name)) - {""}
        if header != name or table.ledger.is_explained(table.matches[name].position):
            return False
        stated = sum(_sense(word, header, given).weight >= _STATED for word in words)
        named = _DESCRIBES.search(folded(header)) and not re.search("(start|part|chart)$", folded(header))
        return bool(words) and bool(named or 2 * stated >= len(words))

    return [name for name in ("type", "cause") if table.has(name)] + list(filter(describes, table.others))


def _sense(word: str, header: str, given: Mapping[str, str]) -> _Sense:
    if word and word != EVERY_OTHER and word_key(word) in given:
        return _Sense(given[word_key(word)], _GIVEN)
    text = _plain(word)
    if text in _FLAGS and header:  # as under `Planned?`
        asks = _sense(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header), "", {})
        if asks.weight == _STATED and asks.kind in (BREAKDOWN, MAINTENANCE):
            return _Sense(MAINTENANCE if _FLAGS[text] == (asks.kind == MAINTENANCE) else BREAKDOWN, _STATED)
    if text in _WHOLE_CELLS:
        return _Sense(_WHOLE_CELLS[text], _STATED if _WHOLE_CELLS[text] else 0)
    if text in _STATES and _NAMES_STATES.search(folded(header)):
        return _Sense(_STATES[text], _STATED if _STATES[text] == RUNNING else _HINTED)
    if _SAYS_UNPLANNED.search(text) or text == BREAKDOWN:
        return _Sense(BREAKDOWN, _STATED)
    for says, sense in (
        (_SAYS_PLANNED, _Sense(MAINTENANCE, _STATED)),
        (_SAYS_SERVICE, _Sense(MAINTENANCE, _HINTED)),
        (_SAYS_FAILURE, _Sense(BREAKDOWN, _HINTED)),
    ):
        if found := says.search(text):
            return _Sense() if _NEGATED.search(text[: found.start()]) else sense
    return _Sense()


def _plain(word: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", word[:500].casefold()))


def _heaviest(senses: Sequence[_Sense]) -> list[str]:
    """More than one is a conflict. The first is then a breakdown, which no planner counts on."""
    most = max((sense.weight for sense in senses), default=0)
    kinds = {sense.kind for sense in senses if sense.weight == most > 0}
    if most < _GIVEN and kinds <= {IDLE, RUNNING}:  # no sign of a stop is overruled in silence
        kinds |= {sense.kind for sense in senses if sense.kind}
    return [IDLE] if kinds == {IDLE, RUNNING} else sorted(kinds, key=KINDS.index)


def _answers_needed(words: Sequence[str], rows: Sequence[int]) -> tuple[int, int]:
    """The column to ask about leaves the fewest rows blank, and then has the fewest words."""
    own = [words[row] for row in rows]
    return own.count(""), len(set(own))


def _as_read(
    header: str, words: Sequence[str], senses: Mapping[str, _Sense], open_words: set[str], rest: str | None
) -> list[ReadWord]:
    read = []
    for word, rows in counted(words):
        kind, weight = senses[word]
        if word in open_words:
            read.append(
                ReadWord(header, word, rows, rest or BREAKDOWN, "given" if rest else "unknown", KINDS)
            )
        else:
            basis: Basis = "given" if weight == _GIVEN else "known"
            read.append(ReadWord(header, word, rows, kind or UNDECIDED, basis, KINDS))
    return read


def _ask(table: Table, name: str, words: Sequence[str]) -> None:
    if unknown := counted(words):
        cause = f"these words are not known, and count as breakdowns: {with_counts(unknown)}"
        remedy = (
            f"Say which of {', '.join(KINDS)} each is, as with "
            f"{table.settings.how_to_explain(unknown[0][0], BREAKDOWN)}. The word * stands for all others."
        )
        table.problems.add(warning(table.column_place(name), cause, remedy))


def _question_conflicts(table: Table, conflicts: Sequence[int], rows: Sequence[Mapping[str, str]]) -> None:
    if conflicts:
        words = [word for word in rows[conflicts[0]].values() if word]
        cause = f"{' and '.join(map(quoted, words))} are different kinds of stop"
        remedy = (
            f"The first of {', '.join(KINDS)} counts. "
            f"To let one word decide, say {table.settings.how_to_explain(words[0], 'KIND')}."
        )
        table.question(conflicts, "", cause, remedy)
