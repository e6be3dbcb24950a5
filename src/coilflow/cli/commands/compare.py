"""`coilflow compare`"""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coilflow.cli.output import ColumnOption, JsonOption, column_map, print_json, print_table

if TYPE_CHECKING:
    from coilflow.api.compare import Comparison

_SIDE = "A result folder, a saved plan or a schedule."
_ORDERS_SHOWN = 40


def register(app: typer.Typer) -> None:
    app.command()(compare)


def compare(
    before: Annotated[str, typer.Argument(metavar="A", help=_SIDE)],
    after: Annotated[str, typer.Argument(metavar="B", help=_SIDE)],
    at_least: Annotated[str, typer.Option(metavar="TIME", help="Leave out smaller moves.")] = "1min",
    scenario: Annotated[str | None, typer.Option(help="For a schedule without orders or ends.")] = None,
    column: ColumnOption = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="A new .xlsx or .csv file.")] = None,
    as_json: JsonOption = False,
) -> None:
    """List the orders whose dates moved from A to B."""
    from coilflow.api import compare as api
    from coilflow.api.journal import option_hours

    found = api.compare(
        before,
        after,
        least_hours=option_hours("--at-least", at_least),
        scenario=scenario,
        columns=column_map(column, before, "a schedule"),
    )
    if out:
        found.save(out)
    if as_json:
        print_json(found.as_dict())
        return
    print_comparison(found)
    if out:
        print(f"Wrote {out}")


def print_comparison(found: "Comparison") -> None:
    def time(moment: datetime | None) -> str:
        return f"{moment:%a %d %b %H:%M}" if moment else ""

    rows = [
        (
            each.order,
            time(each.before),
            time(each.after),
            each.change if each.hours is None else f"{each.hours:+,.1f}",
            f"{each.hours_late:,.1f}" if each.hours_late else "",
        )
        for each in found.orders[:_ORDERS_SHOWN]
    ]
    if rows:
        print_table("Moved orders", ("Order", "Before", "After", "Hours", "Hours late"), rows, 3)
    more = " Those above are the first; --json lists them all." * (len(found.orders) > _ORDERS_SHOWN)
    print(f"Orders that moved: {len(found.orders):,}. Unchanged: {found.unchanged:,}.{more}")
