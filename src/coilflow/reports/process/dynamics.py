"""What the reports of plants with differential equations share."""

from collections.abc import Mapping, Sequence

from coilflow.formats.cases.dynamics import Variable
from coilflow.reports.charts import Chart, Limit, Series
from coilflow.reports.page import Section, Table


def trajectory_chart(name: str, variable: Variable, series: Sequence[Series], x_title: str = "Hour") -> Chart:
    limits = [
        Limit("limit", limit) for limit in (variable.min, variable.max) if 0 < abs(limit) < float("inf")
    ]
    return Chart(name, series, x_title, variable.unit, limits, height=220)


def errors_section(errors: Mapping[str, Mapping[str, tuple[float, float]]]) -> Section:
    """`errors` has each model's errors, by what it estimates."""
    rows = [
        (model, name, f"{rms:.2%}", f"{largest:.2%}")
        for model, named in errors.items()
        for name, (rms, largest) in named.items()
    ]
    note = "On points that the fit did not see, as shares of the range of the true values."
    return Section("Model errors", [Table(("Model", "Of", "Root mean square", "Largest"), rows, 2)], note)
