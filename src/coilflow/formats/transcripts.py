"""A run's whole conversation: a line of JSON that heads it, then one for each message."""

import gzip
import zlib
from collections.abc import Iterator, Mapping
from datetime import datetime
from pathlib import Path
from typing import IO, NamedTuple
from zoneinfo import ZoneInfo

from coilflow.formats.problems import refusal
from coilflow.formats.records import Codecs, Json, RecordError, from_text, to_text
from coilflow.model.clock import Clock

FORMAT = 1
KIND = "coilflow transcript"
_LONGEST_HEADING = 10_000


class Heading(NamedTuple):
    scenario: str
    start: str
    timezone: str

    @property
    def clock(self) -> Clock:
        return Clock(datetime.fromisoformat(self.start), ZoneInfo(self.timezone))


class Said(NamedTuple):
    line: int  # of the file
    at: float
    auction: str  # whose minutes hold it; empty outside auctions
    message: Json


class _Time(NamedTuple):
    at: float
    auction: str


_CODECS = Codecs()


class TranscriptWriter:
    """Writes as the run goes, so a run that fails leaves what was said until then."""

    def __init__(self, path: Path, scenario: str, clock: Clock) -> None:
        if path.is_file() and path.stat().st_size and not _is_transcript(path):
            raise refusal(path, "this file exists and is no transcript", "Name another.")
        path.parent.mkdir(parents=True, exist_ok=True)
        self._file = gzip.open(path, "wb", compresslevel=3) if path.suffix == ".gz" else path.open("wb")  # noqa: SIM115
        heading = Heading(scenario, clock.moment(0).isoformat(), str(clock.zone))
        self._put({"kind": KIND, "format": FORMAT, **heading._asdict()})

    def write(self, at: float, auction: str, message: Mapping[str, Json]) -> None:
        self._put({"at": at, "auction": auction, **message})

    def close(self) -> None:
        self._file.close()

    def _put(self, content: Json) -> None:
        self._file.write(to_text(content).encode() + b"\n")


def read_heading(path: Path) -> Heading:
    content = _first_line(path)
    if not content:
        raise refusal(path, "this is no transcript", "`coilflow run --transcript FILE` writes one.")
    if content.get("format") != FORMAT:
        raise refusal(path, f"this version reads transcripts of format {FORMAT} only")
    try:
        heading: Heading = _CODECS.of(Heading).read(content)
        heading.clock.label(0)
    except (ValueError, KeyError, OverflowError, OSError) as fault:
        raise refusal(f"{path}, line 1", str(fault)) from None
    return heading


def read_messages(path: Path) -> Iterator[Said]:
    """A last line that was cut short is left out."""
    number = 1
    try:
        with _opened(path) as file:
            file.readline()
            for number, line in enumerate(file, 2):
                if line.strip() and (line.endswith(b"\n") or _is_whole(line)):
                    content = from_text(line)
                    at, auction = _CODECS.of(_Time).read(content)
                    yield Said(number, at, auction, content)
    except EOFError:
        return
    except (RecordError, zlib.error, gzip.BadGzipFile) as fault:
        raise refusal(f"{path}, line {number}", str(fault)) from None


def _opened(path: Path) -> IO[bytes] | gzip.GzipFile:
    with path.open("rb") as file:
        packed = file.read(2) == b"\x1f\x8b"
    return gzip.open(path, "rb") if packed else path.open("rb")


def _first_line(path: Path) -> dict[str, Json] | None:
    try:
        with _opened(path) as file:
            content = from_text(file.readline(_LONGEST_HEADING))
    except (RecordError, EOFError, zlib.error, gzip.BadGzipFile):
        return None
    return content if isinstance(content, dict) and content.get("kind") == KIND else None


def _is_transcript(path: Path) -> bool:
    return _first_line(path) is not None


def _is_whole(line: bytes) -> bool:
    try:
        from_text(line)
    except RecordError:
        return False
    return True
