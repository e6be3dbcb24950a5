"""`coilflow.explain`: why an order was late, or why a coil won."""

import os
from pathlib import Path
from typing import Any

from coilflow.analysis.explaining.awards import explain_awards
from coilflow.analysis.explaining.orders import explain_order
from coilflow.analysis.explaining.replay import Replay
from coilflow.api.result import Result
from coilflow.formats.problems import refusal
from coilflow.formats.results.trace import read_trace, trace_file, trace_from


def explain(
    result: str | os.PathLike[str] | Result, order: str | None = None, *, award: str | None = None
) -> dict[str, Any]:
    """`result` is a run, or its folder. `award` names an auction, or a coil for all of its awards."""
    if (order is None) == (award is None):
        raise refusal("explain", "name either an order or an award")
    if not isinstance(result, Result):
        trace = read_trace(Path(result))
    elif result.outcome.kind == "run":
        trace = trace_from(trace_file(result.outcome), "result")
    else:
        raise refusal("explain", f"this is the result of {result.outcome.kind}, and only a run has auctions")
    replay = Replay(trace)
    return explain_awards(replay, award or "") if order is None else explain_order(replay, order)
