"""Lengths of time in messages."""


def span(hours: float) -> str:
    if abs(hours) < 1 / 30:
        return f"{hours * 3600:.0f} s"
    return f"{round(hours * 60, 1):g} min" if abs(hours) < 2 else f"{hours:,.1f} h"
