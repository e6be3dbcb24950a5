"""What the reports of plants with differential equations share."""

import math
from collections.abc import Mapping, Sequence

from coilflow.formats.cases.dynamics import Disturbance, Variable
from coilflow.reports.charts import Chart, Limit, Series
from coilflow.reports.page import Section, Table


def trajectory_chart(name: str, variable: Variable, series: Sequence[Series], x_title: str = "Hour") -> Chart:
    limits = [Limit("limit", limit) for limit in (variable.min, variable.max) if 0 < abs(limit) < math.inf]
    return Chart(name, series, x_title, variable.unit, limits, height=220)


def in_words(disturbances: Sequence[Disturbance]) -> str:
    """Such as `k = 2.3 from hour 100 to 110`."""
    return "; ".join(
        f"{each.parameter} = {each.value:g} from hour {each.at:g}"
        + (f" to {each.at + each.duration:g}" if each.duration < math.inf else "")
        for each in disturbances
    )


def errors_section(errors: Mapping[str, Mapping[str, tuple[float, float]]]) -> Section:
    """`errors` has each model's errors, by what it estimates."""
    rows = [
        (model, name, f"{rms:.2%}", f"{largest:.2%}")
        for model, named in errors.items()
        for name, (rms, largest) in named.items()
    ]
    note = "On points that the fit did not see, as shares of the range of the true values."
    return Section("Model errors", [Table(("Model", "Of", "Root mean square", "Largest"), rows, 2)], note)
