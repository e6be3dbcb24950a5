"""Columns of words, such as causes of stops: what each distinct word means, and who said so."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable

from coilflow.formats.problems import listed, quoted
from coilflow.formats.tables.body import Body
from coilflow.formats.tables.grid import NO_VALUE, text_of
from coilflow.model.findings import Finding, error, suggest, warning
from coilflow.model.read_tables import ReadWord

EVERY_OTHER = "*"  # as a key of `words`


def word_key(word: str) -> str:
    return " ".join(word.casefold().split())


def words_in(table: Body, name: str) -> list[str]:
    """Empty for a cell without a value."""
    return ["" if cell in NO_VALUE else text_of(cell) for cell in table.cells(name)]


def given_meanings(table: Body, fits: Callable[[str], bool], remedy: Callable[[str], str]) -> dict[str, str]:
    """By `word_key`. What was said of all tables, and does not fit this one, is meant for another."""
    shared = table.settings.site_wide().words
    for word, meaning in table.settings.words.items():
        if not fits(meaning) and word not in shared:
            cause = f"`words` cannot make {quoted(meaning)} of {quoted(word)}"
            table.problems.add(error(table.name, cause, remedy(meaning)))
    return {word_key(word): meaning for word, meaning in table.settings.words.items() if fits(meaning)}


def given_choices(table: Body, choices: Collection[str]) -> dict[str, str]:
    return given_meanings(table, choices.__contains__, lambda meaning: suggest(meaning, choices))


def counted(words: Iterable[str]) -> list[tuple[str, int]]:
    """The commonest first, without blanks."""
    return Counter(filter(None, words)).most_common()


def with_counts(words: Iterable[tuple[str, int]]) -> str:
    return listed(f"{quoted(word)} ({rows:,})" for word, rows in words)


def idle_words(place: str, given: Iterable[str], found: Iterable[ReadWord]) -> list[Finding]:
    """For the keys of `words` that changed nothing."""
    known = {word_key(each.word): each.word for each in found}
    return [
        warning(place, f"`words` explains {quoted(word)}, which is not found", suggest(word, known.values()))
        for word in given
        if word_key(word) not in known and word != EVERY_OTHER
    ]
