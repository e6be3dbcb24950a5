"""A look inside a zipped workbook before it is parsed: its true size, and what the parser would not tell."""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from functools import cached_property
from html import unescape
from pathlib import Path

from coilflow.formats.limits import MEGABYTE, WORKBOOK_UNPACKED_BYTES
from coilflow.formats.problems import refusal
from coilflow.formats.tables.grid import UNCALCULATED, check_size

Position = tuple[int, int]
"""Row and column, from 0."""
Range = tuple[Position, Position]
"""Its first and its last cell."""

_MOST_PARTS = 5_000
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, OverflowError, ValueError)
_CELL = rb"<(?:\w{1,9}:)?c\s"
_REFERENCE = re.compile(_CELL + rb"[^<>]*?\br\s*=\s*[\"']([A-Za-z]{1,9})(\d{1,12})[\"'][^<>]*(?<!/)>")
_ERROR = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^<>]* t="e"[^<>]*>(?:<f[^<>]*>[^<]*(?:</f>)?)?<v>([^<]*)')
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]{1,3})(\d{1,9})"([^<>]*)><f[^<>]*>[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)
_RESULT = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^<>]*><f[^<>]*>[^<]*(?:</f>)?<v>([^<]+)</v>')
_STYLED = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})" s="(\d{1,9})"(?: t="n")?><v>(\d{1,20})</v>')


class Package:
    def __init__(self, data: bytes, path: Path) -> None:
        self._path = path
        try:
            archive = zipfile.ZipFile(io.BytesIO(data))
            parts = archive.infolist()
            unpacked = sum(part.file_size for part in parts)
            fits = unpacked <= WORKBOOK_UNPACKED_BYTES and len(parts) <= _MOST_PARTS
            self._parts = {part.filename.lower(): _read(archive, part) for part in parts if fits}
        except _DAMAGE as fault:
            raise refusal(path, f"the workbook is damaged ({fault})", "Save it again.") from None
        if not fits:
            size = f"{unpacked / MEGABYTE:,.0f} MB in {len(parts):,} parts"
            limit = f"{WORKBOOK_UNPACKED_BYTES // MEGABYTE} MB in {_MOST_PARTS:,}"
            cause = f"the workbook unpacks to {size}, and the limit is {limit}"
            raise refusal(path, cause, "Save the sheet by itself, or as CSV.")
        self._check_repeats()

    def check_extent(self, sheet: str, name: str) -> None:
        """The parser makes room for every cell up to the farthest one, however few are filled."""
        own = self._sheet(sheet)
        for xml in [own] if own else self._parts.values():
            rows, columns = 0, {b"A"}
            for found in _REFERENCE.finditer(xml):
                columns.add(found[1])
                rows = max(rows, int(found[2]))
            check_size(name, rows - 1, max(map(_column, columns)) + 1)

    def corrections(self, sheet: str) -> Iterator[tuple[Position, str]]:
        """Errors and uncalculated formulas, which would read as blank, and zeros that a format adds."""
        xml = self._sheet(sheet)
        for found in _ERROR.finditer(xml) if b't="e"' in xml else ():
            yield _position(found), found[3].decode(errors="replace")
        for found in _UNCALCULATED.finditer(xml) if b"<f" in xml else ():
            if b't="str"' not in found[3]:  # else the formula gave an empty text
                yield _position(found), UNCALCULATED
        for found in _RESULT.finditer(xml) if b"<f" in xml and self._has_only_placeholders else ():
            yield _position(found), UNCALCULATED
        widths = self._padded_styles()
        for found in _STYLED.finditer(xml) if widths else ():
            if width := widths.get(int(found[3])):
                yield _position(found), found[4].decode().zfill(width)

    def merged_in_open_document(self, name: str) -> list[Range]:
        """The parser tells merged cells only for Excel's formats."""
        ranges = []
        for sheet in self._open_document_sheets():
            tag = b"<table " + sheet.partition(b">")[0] + b">"
            if b"-spanned" in sheet and any(each.get("name") == name for each in _elements(tag, "table")):
                for (row, column), cell, _ in _open_document_cells(sheet):
                    last = (
                        row + _count(cell, b"rows-spanned") - 1,
                        column + _count(cell, b"columns-spanned") - 1,
                    )
                    ranges += [((row, column), last)] if last != (row, column) else []
        return ranges

    @cached_property
    def _has_only_placeholders(self) -> bool:
        """A program that cannot calculate stores 0 for each formula, and asks the spreadsheet to do it."""
        asks = re.search(rb'fullCalcOnLoad="(1|true)"', self._parts.get("xl/workbook.xml", b""))
        sheets = (xml for name, xml in self._parts.items() if name.startswith("xl/worksheets/"))
        return bool(asks) and all(found[3] == b"0" for xml in sheets for found in _RESULT.finditer(xml))

    def _open_document_sheets(self) -> list[bytes]:
        return self._parts.get("content.xml", b"").split(b"<table:table ")[1:]

    def _sheet(self, name: str) -> bytes:
        sheets = _elements(self._parts.get("xl/workbook.xml", b""), "sheet")
        wanted = [sheet.get("id") for sheet in sheets if sheet.get("name") == name]
        for link in _elements(self._parts.get("xl/_rels/workbook.xml.rels", b""), "Relationship"):
            if link.get("Id") in wanted:
                target = posixpath.normpath(posixpath.join("/xl", link.get("Target", "")))
                return self._parts.get(target.lstrip("/").lower(), b"")
        return b""

    def _padded_styles(self) -> dict[int, int]:
        styles = self._parts.get("xl/styles.xml", b"")
        codes = {each.get("numFmtId"): each.get("formatCode", "") for each in _elements(styles, "numFmt")}
        widths = {key: len(code) for key, code in codes.items() if re.fullmatch("0{2,30}", code)}
        formats = _elements(styles.partition(b"<cellXfs")[2], "xf")
        return {
            index: widths[key]
            for index, each in enumerate(formats)
            if (key := each.get("numFmtId")) in widths
        }

    def _check_repeats(self) -> None:
        """OpenDocument writes equal neighbours once with a count, so a tiny file can be a vast sheet."""
        for sheet in self._open_document_sheets():
            ends = [last for _, cell, last in _open_document_cells(sheet) if b"value" in cell] or [(0, 0)]
            check_size(str(self._path), ends[-1][0], max(column for _, column in ends) + 1)


def _open_document_cells(sheet: bytes) -> Iterator[tuple[Position, bytes, Position]]:
    """Each cell's position, its attributes, and the position of its last repeat."""
    row = 0
    for xml in sheet.split(b"<table:table-row")[1:]:
        next_row = row + _count(xml.partition(b">")[0], b"rows-repeated")
        column = 0
        for cell in re.findall(rb"<table:(?:covered-)?table-cell([^<>]*)>", xml):
            next_column = column + _count(cell, b"columns-repeated")
            yield (row, column), cell, (next_row - 1, next_column - 1)
            column = next_column
        row = next_row


def _read(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> bytes:
    """Stops at the stated size and checks the checksum, so no part can be larger than it says."""
    with archive.open(part) as file:
        return file.read(part.file_size + 1)


def _count(tag: bytes, things: bytes) -> int:
    found = re.search(rb"number-" + things + rb"=[\"'](\d{1,18})", tag)
    return int(found[1]) if found else 1


def _elements(xml: bytes, name: str) -> Iterator[dict[str, str]]:
    for tag in re.findall(
        rf"<(?:\w{{1,9}}:)?{name}\s([^<>]{{0,2000}})>", xml[:MEGABYTE].decode(errors="replace")
    ):
        yield {key: unescape(value) for key, value in re.findall(r'(\w{1,40})="([^"]*)"', tag)}


def _column(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + letter - ord("A") + 1
    return number - 1


def _position(found: re.Match[bytes]) -> Position:
    return int(found[2]) - 1, _column(found[1])
