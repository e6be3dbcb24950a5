"""Lengths of time as operators read them."""

from coilflow.model.clock import DAY


def span(hours: float) -> str:
    if hours < 1.5:
        return f"{max(1, round(hours * 60))} min"
    if hours < 2 * DAY:
        return f"{round(hours, 1 if hours < 10 else 0):g} h"
    return f"{hours / DAY:,.0f} days"
