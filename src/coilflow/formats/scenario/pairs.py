"""A rule step's `pairs`: the time and cost of each change from one value to another."""

from functools import partial

from coilflow.formats.limits import NUMBER
from coilflow.formats.problems import quoted
from coilflow.formats.scenario.context import Context
from coilflow.formats.scenario.held import value_at
from coilflow.formats.scenario.pair_matrices import UNNAMED, with_a_row_per_pair
from coilflow.formats.tables import Column, Table
from coilflow.formats.tables.headers import folded
from coilflow.formats.tables.reading import listed_headers
from coilflow.formats.tables.words import word_key, words_in
from coilflow.formats.values.numbers import readings
from coilflow.formats.yaml_tree import Location
from coilflow.model.coils import Value
from coilflow.model.findings import error, warning
from coilflow.model.transitions import Transition

_CHANGES = ("changeover", "setup", "transition", "change", "rüst", "umrüst", "ruest")
_TIMES = (
    *(f"{change} {word}" for change in _CHANGES for word in ("", "time", "duration", "zeit", "dauer")),
    *("duration", "dauer", "zeit", "minuten", "hours", "stunden", "seconds", UNNAMED),
)
_COSTS = (f"{change} {word}" for change in ("", *_CHANGES) for word in ("cost", "costs", "kosten"))
_FIGURES = (
    Column("time", ("minutes",), unit="min", fallbacks=_TIMES),
    Column("cost", fallbacks=tuple(_COSTS)),
)


def read_pairs(context: Context, source: object, location: Location) -> dict[tuple[Value, Value], Transition]:
    if source is None:
        return {}
    attribute = str(value_at(context.document.content, (*location[:-1], "attribute")))
    columns = [
        _end("from", ("von", "previous", "before", "old"), attribute),
        _end("to", ("nach", "next", "after", "new"), attribute),
        *_FIGURES,
    ]
    table = context.table(source, columns, location, partial(with_a_row_per_pair, columns))
    if not table.has("time") and not table.has("cost"):
        remedy = f"Add one or both, or name its header with {table.settings.how_to_map('time')}."
        cause = f"the table has neither `time` nor `cost` among {listed_headers(table.headers)}"
        table.problems.add(error(table.name, cause, remedy))
    if not len(table):
        table.problems.add(warning(table.name, "the table has no rows, so it prices no change"))
    costs = table.numbers("cost", 0.0, low=0, high=NUMBER)
    minutes = table.durations("time", 0.0)
    for name in ("cost", "time"):
        unknown = [row for row, cell in enumerate(table.cells(name)) if cell in ("NULL", "null")]
        table.refuse_together(unknown, name, "NULL is no figure", "Write 0 where the change is free.")
    _question_bare_times(table)
    for name in table.others:
        if name.startswith("used:"):
            table.explain(name, "what a furnace uses, which `cost` includes", used=False)
    pairs: dict[tuple[Value, Value], Transition] = {}
    for row, pair in enumerate(zip(pair_values(table, "from"), pair_values(table, "to"), strict=True)):
        if pair in pairs:
            table.refuse(row, "to", "an earlier row has the same pair", "Keep one of them.")
        pairs[pair] = Transition(costs[row], minutes[row] / 60)
    return pairs


def _question_bare_times(table: Table) -> None:
    """Minutes are the rule for `time`, and a guess under any other header."""
    match = table.matches.get("time")
    if not match or match.unit or folded(match.header) in ("time", "minutes", "minuten"):
        return
    if any(any(readings(word)) for word in words_in(table, "time")):
        table.explain("time", "time, in minutes")
        cause = f"{quoted(match.header)} names no unit, and is read as minutes"
        remedy = f"Give it in the header, or with {table.settings.how_to_give_unit('time', 'min')}."
        if match.header == UNNAMED:
            cause = "the matrix does not say what its figures are, and they are read as minutes"
            remedy = "Write `minutes`, `hours` or `cost` in its corner."
        table.problems.add(warning(table.name, cause, remedy))


def pair_values(table: Table, name: str) -> list[Value]:
    given = own_words(table)
    values = zip(words_in(table, name), table.values(name), strict=True)
    return [given.get(word_key(word), value) for word, value in values]


def own_words(table: Table) -> dict[str, Value]:
    """Any text could be a value, so what was said of all tables does not count here."""
    shared = table.settings.site_wide().words
    own = {word: meaning for word, meaning in table.settings.words.items() if shared.get(word) != meaning}
    return {
        word_key(word): meaning if (number := readings(meaning).point) is None else number
        for word, meaning in own.items()
    }


def _end(name: str, others: tuple[str, ...], attribute: str) -> Column:
    words = (name, *others)
    joined = (text for word in words for text in (f"{word} {attribute}", f"{attribute} {word}"))
    return Column(name, required=True, fallbacks=(*others, *joined))
