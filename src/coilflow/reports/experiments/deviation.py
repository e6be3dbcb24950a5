"""The page of a search for a profitable deviation."""

from coilflow.experiments.deviation import Deviation
from coilflow.model.scenario import Scenario
from coilflow.reports import palette
from coilflow.reports.charts import Chart, Limit, Series
from coilflow.reports.experiments.words import interval, signed, whisker
from coilflow.reports.headlines import Headline, amount, counted
from coilflow.reports.page import Page, Section, Table

WORDS = {
    "surplus": "The group's values less payments",
    "money": "Minus its payments and lateness cost",
    "payments": "Its payments",
    "lateness_cost": "Its lateness cost",
    "works_cost": "The works' cost",
}


def deviation_page(scenario: Scenario, policy: str, found: Deviation, seeds: range, unseen: range) -> Page:
    verdict = found.best if found.profitable else "none found"
    headlines = [
        Headline("Profitable deviation", verdict, f"of {len(found.trials)} tried", alarm=found.profitable),
        Headline(f"Gain of {found.best}", signed(found.gain.value, 2), interval(found.gain, 2)),
    ]
    effects = [
        (WORDS[name], amount(each.truthful, 2), signed(each.change.value, 2), interval(each.change, 2))
        for name, each in found.effects.items()
    ]
    judged = Table(("Figure", "Truthful", "Difference", "95% interval"), effects)
    gains = found.trials.values()
    dots = Series("gain", list(found.trials), [g.value for g in gains], "dots", ranges=[*map(whisker, gains)])
    chart = Chart("Gain by deviation", [dots], limits=[Limit("", 0, palette.GREY)], from_zero=True)
    rows = [(name, signed(gain.value, 2), interval(gain, 2)) for name, gain in found.trials.items()]
    sections = [
        Section(
            f"The best one: {found.best}", [judged], f"On {len(unseen)} seeds that the search never saw."
        ),
        Section(
            "The search",
            [chart, Table(("Deviation", "Gain", "95% interval"), rows)],
            f"On {counted(len(seeds), 'seed')}. Finding none does not prove that there is none.",
        ),
    ]
    subtitle = f"Deviation search · policy {policy} · payoff {found.payoff}"
    return Page(scenario.name, subtitle, headlines, scenario.warnings, sections)
