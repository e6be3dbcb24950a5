"""The report of the search for an energy weight: the ranking, and what the pick saves and costs."""

from collections.abc import Sequence

from coilflow.experiments.energy_weight import Change, Choice
from coilflow.model.findings import Finding
from coilflow.model.scenario import Scenario
from coilflow.reports.charts import Chart, Limit, Series
from coilflow.reports.experiments.words import interval, signed
from coilflow.reports.headlines import Headline, amount, counted
from coilflow.reports.page import Block, Page, Section, Table

_LABELS = {
    "energy_mwh": "Energy, MWh",
    "energy_bill": "Energy and CO2 cost",
    "other_cost": "Other costs",
    "cost": "Whole cost",
}
_RANKING = (
    "The lowest index wins, among the weights that save energy and add at most {:.3g}% to the whole cost. "
    "Saved is the mean of the shares by which the MWh and their cost fall."
)


def energy_weight_page(
    scenario: Scenario, choice: Choice, seeds: range, unseen: range, findings: Sequence[Finding]
) -> Page:
    headlines = [Headline("Weight", f"{choice.weight:g}", f"picked on {counted(len(seeds), 'seed')}")]
    for each in (each for each in choice.changes if not each.variant):
        note = f"from {amount(each.before, 1)} at the weight 0"
        headlines.append(Headline(_LABELS[each.measure], signed(each.difference.value, 1), note))
    ranks = [
        (
            f"{weight:g}" + " (chosen)" * (weight == choice.weight),
            *(f"{rank.value:.3f}", f"{1 - rank.use:z.1%}", f"{rank.loss:z.1%}", f"{rank.spread:.3f}"),
        )
        for weight, rank in choice.ranks.items()
    ]
    trade = Series(
        "Weights",
        [100 * (1 - rank.use) for rank in choice.ranks.values()],
        [100 * rank.loss for rank in choice.ranks.values()],
        "line and dots",
        notes=[f"weight {weight:g}" for weight in choice.ranks],
    )
    most = [Limit("most", 100 * choice.most_loss)]
    ranking: list[Block] = [
        Table(("Weight", "Index", "Saved", "Other costs added", "Spread"), ranks),
        Chart("Cost added against energy saved", [trade], "Saved, %", "% of the whole cost", most),
    ]
    header = ("Variant", "Measure", "At the weight 0", "Change", "95% interval")
    tests = Table(header, list(map(_row, choice.changes)), 2)
    sections = [
        Section("Ranking", ranking, _RANKING.format(100 * choice.most_loss)),
        Section(
            f"On {counted(len(unseen), 'unseen seed')}", [tests], "Both weights meet the same disruptions."
        ),
    ]
    return Page(scenario.name, "The weight of the policy energy-aware", headlines, findings, sections)


def _row(change: Change) -> tuple[str, ...]:
    figures = amount(change.before, 1), signed(change.difference.value, 1), interval(change.difference, 1)
    return change.variant or "all", _LABELS[change.measure], *figures
