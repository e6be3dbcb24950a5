"""The study's answers from its runs: report.html, with a chart per question, and the same as Markdown."""

from collections import defaultdict
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from coilflow.experiments.intervals import Estimate, mean_interval
from coilflow.reports import palette
from coilflow.reports.charts import Chart, Limit, Series
from coilflow.reports.experiments.words import interval, signed, whisker
from coilflow.reports.headlines import amount
from coilflow.reports.page import Page, Section, Table

FORESIGHT = "foresight"


class Question(NamedTuple):
    title: str
    axis: str
    pairs: dict[str, tuple[str, str]]  # by label: an arm, and the arm that it is set against
    figures: tuple[str, ...] = ("cost",)


QUESTIONS = (
    Question(
        "What is counterbidding worth?",
        "cost of two rounds against one, %",
        {"paper": ("paper", "paper, one round"), "look-ahead": ("look-ahead", "look-ahead, one round")},
    ),
    Question(
        "What is looking ahead worth?",
        "cost above the plan with foresight, %",
        {arm: (arm, FORESIGHT) for arm in ("look-ahead", "second-price", "paper")},
    ),
    Question(
        "What does lying cost the works?",
        "cost with liars against none, %",
        {arm: (f"{arm}, liars", arm) for arm in ("second-price", "look-ahead")},
        ("cost", "liars_lateness"),
    ),
)
HEADINGS = {
    "cost": ("Difference, %", "95% interval"),
    "liars_lateness": ("Liars' lateness, %", "95% interval"),
}
Runs = dict[tuple[str, str], dict[int, dict]]  # by arm and kind of disruption, then by seed


def difference(own: dict[int, dict], other: dict[int, dict], figure: str, comparisons: int) -> Estimate:
    """Seed by seed, in percent of the other's mean."""
    mean = fmean(other[seed][figure] for seed in own) or 1.0
    return mean_interval([100 * (own[s][figure] - other[s][figure]) / mean for s in own], comparisons)


def answer(question: Question, runs: Runs) -> Section:
    cells = [
        (label, kind, own, runs[other, kind])
        for label, (wanted, other) in question.pairs.items()
        for (arm, kind), own in runs.items()
        if arm == wanted and (other, kind) in runs
    ]
    rows, points = [], defaultdict(list)
    for label, kind, own, other in cells:
        found = [difference(own, other, figure, len(cells)) for figure in question.figures]
        means = (amount(fmean(run["cost"] for run in each.values())) for each in (own, other))
        rows.append(
            (label, kind, *means, *(t for each in found for t in (signed(each.value, 1), interval(each, 1))))
        )
        points[label].append((kind, found[0]))
    series = [
        Series(
            label, [x for x, _ in own], [y.value for _, y in own], "bars", ranges=[whisker(y) for _, y in own]
        )
        for label, own in points.items()
    ]
    title = question.axis[0].upper() + question.axis[1:]
    chart = Chart(title, series, limits=[Limit("", 0, palette.GREY)], height=300, from_zero=True)
    header = ("Policy", "Disruption", "Cost", "Against", *(h for f in question.figures for h in HEADINGS[f]))
    return Section(question.title, [chart, Table(header, rows, text_columns=2)])


def write_pages(rows: list[dict], size: str, folder: Path) -> str:
    runs: Runs = defaultdict(dict)
    for row in rows:
        runs[row["arm"], row["kind"]][row["seed"]] = row
    sections = [answer(question, dict(runs)) for question in QUESTIONS]
    (folder / "report.html").write_text(Page("A study of auctions", size, sections=sections).html(), "utf-8")
    text = size + "\n"
    for section in sections:
        table = section.blocks[1]
        rule = ["---"] * 2 + ["--:"] * (len(table.header) - 2)
        lines = (f"| {' | '.join(row)} |\n" for row in (table.header, rule, *table.rows))
        text += f"\n## {section.title}\n\n{''.join(lines)}"
    (folder / "study.md").write_text(text, "utf-8")
    return text
