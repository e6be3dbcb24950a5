"""The coil table's `priority`: a factor on the cost of lateness, which exports often give as a rank."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

from coilflow.formats.limits import NUMBER
from coilflow.formats.problems import quoted
from coilflow.formats.tables import Table
from coilflow.formats.tables.words import counted, given_meanings, with_counts, word_key, words_in
from coilflow.formats.values.numbers import plain, readings
from coilflow.model.findings import warning
from coilflow.model.read_tables import Basis, ReadWord

_NAME = "priority"
_MOST_LEVELS = 100  # more distinct values are measured, and no ranks


def read_priorities(table: Table) -> list[float]:
    """Rank n gives the factor 1/n, whatever other ranks a table holds. A blank is then its last rank."""
    if not table.has(_NAME):
        return [1.0] * len(table)
    texts = given_meanings(table, _is_factor, lambda _: "A priority is a number, such as 3.")
    given = {word: float(text) for word, text in texts.items()}
    words = words_in(table, _NAME)
    explained = {word: given[word_key(word)] for word in set(words) if word_key(word) in given}
    _refuse_unknown(table, [word if word not in explained else "" for word in words])
    cells = ["" if word in explained else cell for word, cell in zip(words, table.cells(_NAME), strict=True)]
    figures = table.numbers(_NAME, low=0, cells=cells)
    ranked = table.settings.priorities == "rank"
    factors = _from_ranks(table, figures) if ranked else [1.0 if math.isnan(f) else f for f in figures]
    factors = [explained.get(word, factor) for word, factor in zip(words, factors, strict=True)]
    table.explain(
        _NAME, "priority, as a rank: 1 is most urgent" if ranked else "priority: higher is more urgent"
    )
    _record(table, words, factors, explained)
    if not table.settings.priorities:
        _question(table, figures)
    return factors


def _is_factor(text: str) -> bool:
    try:
        return 0 <= float(text) <= NUMBER
    except ValueError:
        return False


def _refuse_unknown(table: Table, words: Sequence[str]) -> None:
    unknown = [
        (word, rows) for word, rows in counted(words) if word[0].isalpha() and readings(word) == (None, None)
    ]
    if unknown:
        names = {word for word, _ in unknown}
        cause = f"{quoted(unknown[0][0])} is not a number"
        remedy = (
            f"Give the factor on lateness for {with_counts(unknown)}, "
            f"as with {table.settings.how_to_explain(unknown[0][0], '3')}."
        )
        rows = [row for row, word in enumerate(words) if word in names]
        table.refuse_together(sorted(rows, key=lambda row: words[row] != unknown[0][0]), _NAME, cause, remedy)


def _from_ranks(table: Table, ranks: Sequence[float]) -> list[float]:
    remedy = f"Give its factor on lateness, as with {table.settings.how_to_explain('0', '2')}."
    table.refuse_together(
        [row for row, rank in enumerate(ranks) if rank < 1], _NAME, "ranks count from 1", remedy
    )
    last = max((rank for rank in ranks if rank >= 1), default=1.0)
    return [1 / (rank if rank >= 1 else last) for rank in ranks]


def _record(table: Table, words: Sequence[str], factors: Sequence[float], given: Mapping[str, float]) -> None:
    by_word = dict(zip(words, factors, strict=True))
    for word, rows in counted(words) if len(by_word) <= _MOST_LEVELS else ():
        meaning = f"lateness costs {by_word[word]:.3g} times as much"
        basis: Basis = "given" if word in given else "known"
        table.ledger.words.append(ReadWord(table.matches[_NAME].header, word, rows, meaning, basis))


def _question(table: Table, figures: Sequence[float]) -> None:
    """Under our own header, whole numbers are doubted only if the ordinary 1 is rarer than a higher one."""
    counts = Counter(figure for figure in figures if figure >= 0)
    remedy = table.settings.how_to_set("priorities", "rank", "factor")
    is_ours = table.matches[_NAME].header == _NAME
    if len(counts) > 1 and all(figure.is_integer() for figure in counts):
        ordinary = counts[1] + sum(map(math.isnan, figures))
        if not is_ours or ordinary < max(counts[figure] for figure in counts if figure):
            low, high = plain(min(counts)), plain(max(counts))
            cause = f"a higher number is taken as more urgent, so {high} goes before {low}, unlike in a rank"
            table.problems.add(warning(table.column_place(_NAME), cause, remedy))
    free = [row for row, figure in enumerate(figures) if figure == 0]
    ordinary_zero = table.settings.how_to_explain("0", "1")
    remedy = f"If 0 is the ordinary priority, say {ordinary_zero}. If it is meant, set `priorities: factor`."
    table.question(free, _NAME, "priority 0 makes a coil's lateness free", remedy)
