"""What the commands that make many runs share: their options, and how they end."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coilflow.cli.output import print_findings, print_folder, print_json, print_table, progress_bar

if TYPE_CHECKING:
    from coilflow.api.experiments.study import Study

POLICY_HELP = "A shipped policy such as paper or atcs:k1=5, or FILE.py:CLASS."
VARIANT_HELP = "Random disruptions: light, heavy, bursty, or NAME:mtbf=48h,mttr=2h."
LEVELS_HELP = "The planning levels that take part; short is the search and the auctions, and quicker."
SHOWN_ROWS = 25
SECONDS_BETWEEN_LINES = 10

PolicyOption = Annotated[str, typer.Option(metavar="NAME", help=POLICY_HELP)]
VariantOption = Annotated[str | None, typer.Option(metavar="NAME", help=VARIANT_HELP)]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change a key: transport.vehicles=3, CA1.tonnes_per_hour=40."
    ),
]
LevelsOption = Annotated[str, typer.Option(help=LEVELS_HELP)]
FirstSeedOption = Annotated[int, typer.Option(metavar="N", help="The first replication's seed.")]
ReplicationsOption = Annotated[
    int | None, typer.Option(metavar="N", help="Seeds to run on: 10, or 5 where only the search is random.")
]
WorkersOption = Annotated[
    int | None, typer.Option(metavar="N", help="Local processes: one per core, unless told. 0 uses this one.")
]


@contextmanager
def runs_progress() -> Iterator[Callable[[float], None]]:
    """A bar on a terminal. Elsewhere, such as in a batch job's log, a line now and then."""
    told = -float("inf")

    def tell(share: float) -> None:
        nonlocal told
        if share >= 1 or time.monotonic() >= told + SECONDS_BETWEEN_LINES:
            told = time.monotonic()
            print(f"{int(100 * share)}% of the runs are done", file=sys.stderr, flush=True)

    with progress_bar("Running") as bar:
        yield bar if sys.stderr.isatty() else tell


def conclude(study: "Study", out: Path | None, *, as_json: bool, report: bool = True) -> None:
    """Prints a study that is already saved, if it is to be."""
    from coilflow.reports.page import Table

    print_findings(study.findings)
    if as_json:
        print_json({**study.summary, "folder": None if out is None else str(out)})
        return
    page = study.page
    print(f"{page.title}\n{page.subtitle}\n")
    for label, value, note, _ in page.headlines:  # in no table, which would fold a policy's long name
        print(f"{label}: {value}" + (f" ({note})" if note else ""))
    print()
    for section in page.sections:
        for table in (block for block in section.blocks if isinstance(block, Table)):
            print_table(section.title, table.header, table.rows[:SHOWN_ROWS], table.text_columns)
            if (more := len(table.rows) - SHOWN_ROWS) > 0:
                print(f"And {more:,} more, which --out and --json give.")
            if section.note:
                print(f"{section.note}\n")
    print_folder(out, report=report)


def save_and_conclude(study: "Study", out: Path | None, *, as_json: bool) -> None:
    if out is not None:
        study.save(out)
    conclude(study, out, as_json=as_json)


def changes_in(texts: list[str] | None) -> dict[str, str]:
    return assignments(texts, "--set", "transport.vehicles=3")


def assignments(texts: list[str] | None, place: str, example: str) -> dict[str, str]:
    """`NAME=VALUE` flags, by name."""
    from coilflow.formats.problems import quoted, refusal

    found = {}
    for text in texts or ():
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value or name in found:
            cause = f"{quoted(name)} is given twice" if name in found else f"{quoted(text)} cannot be read"
            raise refusal(place, cause, f"Write it like {example}.")
        found[name] = value
    return found
