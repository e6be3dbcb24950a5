"""`coilflow.diagram`: the auctions of a transcript, and any one of them as a sequence diagram."""

import os
from collections.abc import Callable, Iterator
from itertools import groupby
from pathlib import Path

from coilflow.agents.log import Entry, find_auctions
from coilflow.agents.messages import Envelope, Summary
from coilflow.agents.wire import envelope_from_json
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.records import RecordError
from coilflow.formats.transcripts import Said, read_heading, read_messages
from coilflow.model.findings import suggest
from coilflow.reports.sequence_diagram import sequence_diagram


def auctions_in(transcript: str | os.PathLike[str], *, line: str = "", coil: str = "") -> list[Summary]:
    """Those that this line held, and that invited this coil. Empty: any."""
    path = Path(transcript)
    read_heading(path)
    return find_auctions(
        _entries(path, lambda said: said.message.get("type") in ("Invitation", "Report")), line, coil
    )


def diagram(transcript: str | os.PathLike[str], auction: str) -> str:
    """The SVG text. An auction's name is in `auctions.csv`, and in what `auctions_in` returns."""
    path = Path(transcript)
    clock = read_heading(path).clock
    entries = list(_entries(path, lambda said: said.auction == auction))
    if not entries:
        known = [summary.auction for summary in auctions_in(path)]
        raise refusal(path, f"it has no auction {quoted(auction)}", suggest(auction, known))
    try:
        return sequence_diagram(auction, entries[-1].at, entries[-1].envelopes, clock)
    except OverflowError:
        raise refusal(path, f"auction {quoted(auction)} has a time that is out of range") from None


def _entries(path: Path, wanted: Callable[[Said], bool]) -> Iterator[Entry]:
    for (at, auction), messages in groupby(read_messages(path), lambda said: (said.at, said.auction)):
        if auction and (envelopes := tuple(_envelope(path, said) for said in messages if wanted(said))):
            yield Entry(at, auction, envelopes)


def _envelope(path: Path, said: Said) -> Envelope:
    try:
        return envelope_from_json(said.message)
    except RecordError as fault:
        raise refusal(f"{path}, line {said.line}", str(fault)) from None
