"""A page that is one file and opens without a network: headline figures, findings and sections.

Every string is plain text. None is read as markup, in the page or in a chart.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.resources import files

from jinja2 import Environment, StrictUndefined

from coilflow import __version__
from coilflow.model.findings import Finding
from coilflow.reports.charts import Chart
from coilflow.reports.gantt import Gantt
from coilflow.reports.headlines import Headline
from coilflow.reports.works_map import WorksMap

SCRIPTS = ("axis.js", "tip.js", "charts.js", "gantt-paint.js", "gantt.js", "works-map.js", "page.js")


@dataclass(frozen=True, slots=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1  # the columns after these hold figures
    title: str = ""
    finds: bool = False  # a click on a row's first cell looks for it in the page's Gantt chart


@dataclass(frozen=True, slots=True)
class Choice:
    """A drop-down list that shows one of several sets of blocks."""

    label: str
    options: Mapping[str, Sequence["Block"]]


Block = Chart | Gantt | WorksMap | Table | Choice | str


@dataclass(frozen=True, slots=True)
class Section:
    title: str
    blocks: Sequence[Block]
    note: str = ""  # how to read it
    columns: int = 1  # of charts, side by side where there is room; other blocks take the whole width


@dataclass(frozen=True, slots=True)
class Page:
    title: str
    subtitle: str = ""
    headlines: Sequence[Headline] = ()
    findings: Sequence[Finding] = ()
    sections: Sequence[Section] = ()

    def html(self) -> str:
        """The same page always gives the same text."""
        drawn: list[Chart | Gantt | WorksMap] = []

        def register(block: Chart | Gantt | WorksMap) -> int:
            drawn.append(block)
            return len(drawn) - 1

        environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
        return environment.from_string(_asset("page.html")).render(
            page=self,
            version=__version__,
            kind_of=lambda block: "str" if isinstance(block, str) else type(block).__name__,
            register=register,
            style=_asset("page.css"),
            script="\n".join(map(_asset, SCRIPTS)),
            # The template calls these two last, when every block has been registered.
            data=lambda: _as_script([block.data() for block in drawn]),
            plotly=lambda: _plotly() if any(isinstance(block, Chart) for block in drawn) else "",
        )


def _asset(name: str) -> str:
    return (files("coilflow.reports") / "assets" / name).read_text(encoding="utf-8")


def _as_script(data: object) -> str:
    """JSON without a `<`, so that no name can end the element that holds it."""
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def _plotly() -> str:
    from plotly.offline import get_plotlyjs

    return str(get_plotlyjs())
