"""How a table was read, as rows of text for a terminal or a page."""

from itertools import groupby

from coilflow.model.read_tables import ReadTable

COLUMNS_HEADER = ("Header", "Read as")
WORDS_HEADER = ("Header", "Word", "Taken for", "Rows")
_WORDS_SHOWN = 20  # of a column
_REMARKS = {"known": "", "given": " (as you said)", "unknown": " (not known)"}


def column_rows(table: ReadTable) -> list[tuple[str, str]]:
    """Those that are read as they are named share one row."""
    plain = [column.header for column in table.columns if column.header == column.meaning]
    others = [(column.header, column.meaning) for column in table.columns if column.header != column.meaning]
    return [(", ".join(plain), "named")] * bool(plain) + others


def word_rows(table: ReadTable) -> list[tuple[str, str, str, str]]:
    """Unknown words come first in their column."""
    rows = []
    for header, group in groupby(table.words, key=lambda word: word.header):
        words = sorted(group, key=lambda word: word.basis != "unknown")
        for word in words[:_WORDS_SHOWN]:
            rows.append((header, word.word, word.meaning + _REMARKS[word.basis], f"{word.rows:,}"))
        if rest := words[_WORDS_SHOWN:]:
            count = f"{sum(word.rows for word in rest):,}"
            rows.append((header, f"{len(rest):,} more words", "--json lists them", count))
    return rows
