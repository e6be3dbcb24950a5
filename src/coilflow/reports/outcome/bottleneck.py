"""Which lines limit the works, what their hours are worth, and which orders were left out."""

from coilflow.analysis.figures import Figures
from coilflow.model.outcome import Outcome
from coilflow.reports import palette
from coilflow.reports.charts import Chart, Series
from coilflow.reports.headlines import amount, counted
from coilflow.reports.page import Block, Section, Table

_NOTICEABLE = 0.05
"""The share of the dearest line's price from which a line is shown."""
_MOST_ROWS = 15


def bottleneck(figures: Figures) -> Section | None:
    outcome, kpis = figures.outcome, figures.kpis
    if not (narrowest := kpis.get("bottleneck")) or not narrowest["price_per_h"]:
        return None
    money = kpis.get("currency") or "Money"
    prices = sorted(kpis["hour_prices"].items(), key=lambda each: -each[1])
    shown = {line: price for line, price in prices if price >= _NOTICEABLE * narrowest["price_per_h"]}
    rows = [(line, outcome.scenario.site.lines[line].stage, amount(price)) for line, price in shown.items()]
    blocks: list[Block] = [Table(("Line", "Stage", f"{money} an hour"), rows, 2)]
    if len({each.day for each in outcome.line_prices}) > 1:
        blocks.append(_by_day(outcome, list(shown), money))
    worth = f"{amount(narrowest['price_per_h'])} {kpis.get('currency', '')}".strip()
    note = (
        f"The bottleneck is {narrowest['line']}, in {narrowest['stage']}: by the flow model, "
        f"one more hour of it is worth {worth}. Hours of the lines that are not listed are worth little."
    )
    return Section("Bottleneck", blocks, note)


def left_out(figures: Figures) -> Section | None:
    if not (orders := figures.outcome.left_out):
        return None
    largest = sorted(orders, key=lambda each: each.price_of_hours - each.margin)[:_MOST_ROWS]
    reasons = {
        why: [each for each in orders if each.why == why] for why in sorted({each.why for each in orders})
    }
    summary = Table(
        ("Why", "Orders", "Tonnes", "Mean margin per tonne"),
        [
            (why, amount(len(own)), amount(tonnes), amount(sum(each.margin for each in own) / tonnes))
            for why, own in reasons.items()
            for tonnes in [sum(each.tonnes for each in own)]
        ],
    )
    nearest = Table(
        ("Order", "Why", "Tonnes", "Margin", "Worth of its hours"),
        [(o.order, o.why, amount(o.tonnes), amount(o.margin), amount(o.price_of_hours)) for o in largest],
        2,
        "Those nearest to being made",
    )
    note = (
        f"{counted(len(orders), 'order')} without a date were on hand and not let in. left_out.csv has all."
    )
    return Section("Orders left out", [summary, nearest], note)


def _by_day(outcome: Outcome, lines: list[str], money: str) -> Chart:
    days = sorted({each.day for each in outcome.line_prices})
    site, series = outcome.scenario.site, []
    for line, colour in zip(lines, palette.PALETTE, strict=False):
        own = {each.day: each.per_hour for each in outcome.line_prices if each.line == line}
        prices = [own.get(day, 0.0) * site.lines[line].bases for day in days]
        series.append(Series(line, [24.0 * (day - 1) for day in days], prices, "line and dots", colour))
    return Chart(f"{money} an hour, by day", series, clock=outcome.scenario.clock, height=240, from_zero=True)
