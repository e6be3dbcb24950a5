"""Shows how a scenario's tables were read."""

from collections.abc import Iterable
from dataclasses import asdict

from coilflow.cli.output import print_table
from coilflow.model.read_tables import ReadTable


def tables_content(tables: Iterable[ReadTable]) -> list[dict[str, object]]:
    return list(map(asdict, tables))


def print_read_tables(tables: Iterable[ReadTable]) -> None:
    from coilflow.reports.read_tables import COLUMNS_HEADER, column_rows

    for table in tables:
        print_table(f"{table.name} (rows: {table.rows:,})", COLUMNS_HEADER, column_rows(table), 2)
        print_words(table)
        for sentence in table.remarks:
            print(sentence)


def print_words(table: ReadTable) -> None:
    from coilflow.reports.read_tables import WORDS_HEADER, word_rows

    if table.words:
        print_table("Its words (the setting `words` corrects them)", WORDS_HEADER, word_rows(table), 3)
