"""`coilflow explain`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from coilflow.cli.output import JsonOption, print_json, print_table
from coilflow.reports.headlines import amount, counted, percent


def explain(
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="The result folder of a run.")],
    order: Annotated[str | None, typer.Argument(metavar="ORDER", help="Say where its hours went.")] = None,
    award: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Say why this coil won, or who won this auction and why."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Say why an order was late, or why a coil won an auction."""
    from coilflow.api import explain as api

    found = api.explain(result, order, award=award)
    if as_json:
        print_json(found)
    elif order is None:
        _print_awards(found)
    else:
        _print_order(found)


def _print_order(found: Mapping[str, Any]) -> None:
    from coilflow.analysis.explaining.hours import CAUSES

    flow, late = found["flow_time_h"], found["hours_late"]
    state = {"late": f"{late:,.2f} h late", "unfinished": "unfinished at the horizon"}.get(found["status"])
    print(f"Order {found['order']} ({counted(len(found['coils']), 'coil')}) is {state or found['status']}.")
    allowed = "" if found["allowed_h"] is None else f", and its due date allowed {found['allowed_h']:,.2f} h"
    print(f"The coil furthest behind, {found['coil']}, took {flow:,.2f} h from its release{allowed}.\n")
    rows = [
        (_word(cause), CAUSES[cause], amount(hours, 2), percent(hours / flow))
        for cause, hours in sorted(found["hours"].items(), key=lambda item: -item[1])
        if hours >= 0.005
    ]
    total = ("flow time", "", amount(flow, 2), "")
    print_table("Where the hours went", ("Cause", "", "Hours", "Share"), [*rows, total], text_columns=2)
    header = ("Stage", "Line", "Mostly", "Hours", "Auctions lost")
    print_table("By stage", header, [_stage_row(each) for each in found["stages"]], text_columns=3)


def _stage_row(stay: Mapping[str, Any]) -> tuple[str, ...]:
    hours = stay["hours"]
    mostly = _word(max(hours, key=hours.get))
    return (
        stay["stage"],
        stay["line"] or "–",
        mostly,
        amount(sum(hours.values()), 2),
        amount(stay["auctions_lost"]),
    )


def _print_awards(found: Mapping[str, Any]) -> None:
    print(f"Policy {found['policy']}. {found['rule']}\n" if found["awards"] else "This coil won no auction.")
    for award in found["awards"]:
        sides = [side for side in (award["winner"], award["rival"]) if side]
        parts = dict.fromkeys(part for side in sides for part in side["bid_parts"])
        rows = [
            *((_word(key), *(_minute(side[key]) for side in sides)) for key in ("due", "ready_since")),
            ("bid", *(amount(side["bid"], 2) for side in sides)),
            *((f"  {part}", *(amount(side["bid_parts"].get(part), 2) for side in sides)) for part in parts),
            *((_word(k), *(amount(side[k], 2) for side in sides)) for k in ("transition_cost", "score")),
        ]
        title = f"{award['winner']['coil']} won {award['line']} at {_minute(award['time'])}"
        title += f" ({counted(award['bidders'], 'bidder')}, price {award['price']:,.2f})\n{award['reason']}"
        print_table(title, ("", *(side["coil"] for side in sides)), rows)


def _word(key: str) -> str:
    return key.replace("set_up", "set-up").replace("_", " ")


def _minute(stamp: str | None) -> str:
    return stamp[:16].replace("T", " ") if stamp else "–"


def register(app: typer.Typer) -> None:
    app.command()(explain)
