"""The one table reader: CSV, TSV and workbooks, as planners export them."""

from coilflow.formats.tables.headers import Column
from coilflow.formats.tables.matrices import LabelledMatrix, read_matrix
from coilflow.formats.tables.reading import inline_table, read_table
from coilflow.formats.tables.settings import TableSettings
from coilflow.formats.tables.table import Table

__all__ = ["Column", "LabelledMatrix", "Table", "TableSettings", "inline_table", "read_matrix", "read_table"]
