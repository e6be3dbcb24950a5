"""The report of the search for an energy weight: the ranking, and what the pick saves and costs."""

from coilflow.model.scenario import Scenario
from coilflow.reports.charts import Chart, Series
from coilflow.reports.headlines import Headline, amount, counted
from coilflow.reports.page import Block, Page, Section, Table
from coilflow.studies.energy_weight import Change, Choice

_LABELS = {
    "energy_mwh": "Energy, MWh",
    "energy_bill": "Energy and CO2 cost",
    "other_cost": "Other costs",
    "cost": "Whole cost",
}
_RANKING = "The lowest index wins, among the weights that save energy and do not add too much cost."


def energy_weight_page(scenario: Scenario, choice: Choice, seeds: range, unseen: range) -> Page:
    headlines = [Headline("Weight", f"{choice.weight:g}", f"picked on {counted(len(seeds), 'seed')}")]
    for each in (each for each in choice.changes if not each.scenario):
        note = f"from {amount(each.before, 1)} at the weight 0"
        headlines.append(Headline(_LABELS[each.measure], f"{each.difference.value:+,.1f}", note))
    ranks = [
        (f"{weight:g}", f"{rank.value:.3f}", f"{1 - rank.use:.1%}", f"{rank.loss:z.1%}", f"{rank.spread:.3f}")
        for weight, rank in choice.ranks.items()
    ]
    trade = Series(
        "Weights",
        [100 * (1 - rank.use) for rank in choice.ranks.values()],
        [100 * rank.loss for rank in choice.ranks.values()],
        "line and dots",
        notes=[f"weight {weight:g}" for weight in choice.ranks],
    )
    ranking: list[Block] = [
        Table(("Weight", "Index", "Energy saved", "Cost added", "Spread"), ranks, 0),
        Chart("Cost added against energy saved", [trade], "Energy and its bill saved, %", "% of the cost"),
    ]
    header = ("Variant", "Measure", "At the weight 0", "Change", "95% interval")
    tests = Table(header, list(map(_row, choice.changes)), 2)
    sections = [
        Section("Ranking", ranking, _RANKING),
        Section(
            f"On {counted(len(unseen), 'unseen seed')}", [tests], "Both weights meet the same disruptions."
        ),
    ]
    return Page(
        scenario.name, "The weight of the policy energy-aware", headlines, scenario.warnings, sections
    )


def _row(change: Change) -> tuple[str, ...]:
    value, low, high = change.difference
    interval = "–" if low is None or high is None else f"{low:+,.1f} to {high:+,.1f}"
    return (
        change.scenario or "all",
        _LABELS[change.measure],
        amount(change.before, 1),
        f"{value:+,.1f}",
        interval,
    )
