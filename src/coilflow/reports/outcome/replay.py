"""A schedule replayed on a map of the works."""

import math
from bisect import bisect_right
from collections.abc import Sequence

from coilflow.analysis.figures import Figures
from coilflow.analysis.line_states import State, line_states, most_active
from coilflow.reports import palette
from coilflow.reports.page import Section
from coilflow.reports.works_map import MapStage, WorksMap

SHIFT = 8.0
STEPS = (1 / 60, 1 / 12, 0.25, 0.5, 1.0, 2.0, 4.0, SHIFT)
MOST_FRAMES = 700
LOOKS = {
    State.WORKING: (palette.BLUE, "#fff"),
    State.SLOW: (palette.VIOLET, "#fff"),
    State.SET_UP: (palette.SKY, palette.INK),
    State.WAITING: ("#dde3e9", palette.INK),
    State.STARVED: ("#fff", "#5c6977"),
    State.BLOCKED: (palette.AMBER, palette.INK),
    State.DOWN: (palette.RED, "#fff"),
    State.PLANNED: ("#5c6977", "#fff"),
}
NOTE = (
    "Drag the slider. A starved line has no coil in its warehouse, a waiting one has, and a blocked one has "
    "no room for its coil. The bottleneck of a shift, 8 h each from the start, is the line that spent most "
    "of it working, being set up or broken down."
)


def replay(figures: Figures) -> Section | None:
    scenario, end = figures.outcome.scenario, figures.end
    if end <= 0:
        return None
    step = next((each for each in STEPS if end / each <= MOST_FRAMES), math.ceil(end / MOST_FRAMES))
    times = [step * frame for frame in range(math.ceil(end / step) + 1)]
    lines, digits = line_states(figures), {state: str(place) for place, state in enumerate(LOOKS)}
    stages = [
        MapStage(
            stage.name,
            _sampled(figures.stocks[stage.name], times),
            stage.stock.max_t if stage.stock.max_t < math.inf else None,
            {line.name: "".join(digits[lines[line.name].at(at)] for at in times) for line in stage.lines},
        )
        for stage in scenario.site.stages
    ]
    starts = (SHIFT * shift for shift in range(math.ceil(end / SHIFT)))
    bottlenecks = [most_active(lines, start, min(end, start + SHIFT)) for start in starts]
    legend = [(state.value, *look) for state, look in LOOKS.items()]
    shipped = _sampled(figures.output, times)
    return Section(
        "Replay", [WorksMap(scenario.clock, step, stages, shipped, legend, SHIFT, bottlenecks)], NOTE
    )


def _sampled(steps: Sequence[tuple[float, float]], times: Sequence[float]) -> list[int]:
    places = (bisect_right(steps, (at, math.inf)) for at in times)
    return [round(steps[place - 1][1]) if place else 0 for place in places]
