"""`coilflow diagram`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from coilflow.cli.output import JsonOption, print_json, print_table

LISTED = 40


def diagram(
    transcript: Annotated[Path, typer.Argument(metavar="TRANSCRIPT", help="From `run --transcript`.")],
    auction: Annotated[
        str | None, typer.Argument(metavar="AUCTION", help="Its name. Without one, auctions are listed.")
    ] = None,
    line: Annotated[str, typer.Option(metavar="NAME", help="List only this line's.")] = "",
    coil: Annotated[str, typer.Option(metavar="NAME", help="List only those that invited this coil.")] = "",
    out: Annotated[Path | None, typer.Option(metavar="FILE.svg", help="Default: AUCTION.svg.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Draw one auction of a run as a sequence diagram, or list the auctions."""
    from coilflow.api import diagram as api
    from coilflow.formats.problems import refusal

    if auction is None and out is None:
        _list(transcript, line, coil, as_json)
        return
    if auction is None:
        raise refusal("--out", "no auction is named", "Leave it out to list them.")
    out = out or Path(re.sub(r"[^\w@.-]", "_", auction) + ".svg")
    if out.suffix.lower() != ".svg":
        raise refusal(out, "the diagram is SVG", "Give the file that ending.")
    picture = api.diagram(transcript, auction)
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_text(picture, encoding="utf-8")
    if as_json:
        print_json({"auction": auction, "file": str(out)})
    else:
        print(f"Wrote {out}")


def _list(transcript: Path, line: str, coil: str, as_json: bool) -> None:
    from coilflow.api.diagram import auctions_in

    found = auctions_in(transcript, line=line, coil=coil)
    if as_json:
        print_json({"auctions": [summary._asdict() for summary in found]})
        return
    rows = [(s.auction, s.line, ", ".join(s.winners), f"{s.at:.2f}", str(s.invited)) for s in found[:LISTED]]
    title = f"{len(found):,} auctions" + f"; the first {LISTED} (narrow them by --line or --coil)" * (
        len(found) > LISTED
    )
    print_table(title, ("Auction", "Line", "Won by", "Hour", "Invited"), rows, text_columns=3)


def register(app: typer.Typer) -> None:
    app.command()(diagram)
