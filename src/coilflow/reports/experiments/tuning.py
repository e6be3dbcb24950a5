"""The page of a search for a policy's parameters."""

from collections.abc import Sequence
from statistics import fmean

from coilflow.experiments.questions.paired_runs import PairedRuns
from coilflow.experiments.running.comparing import verdict
from coilflow.experiments.tuning import Tuning
from coilflow.model.findings import Finding
from coilflow.model.scenario import Scenario
from coilflow.reports.charts import Chart, Series
from coilflow.reports.experiments.words import interval, signed, subtitle
from coilflow.reports.headlines import Headline, amount, counted
from coilflow.reports.page import Page, Section, Table


def tuning_page(scenario: Scenario, paired: PairedRuns, found: Tuning, findings: Sequence[Finding]) -> Page:
    figure = found.yardstick.name
    said = (
        verdict(found.change, found.yardstick)
        if scenario.has_chance
        else "not tested: every seed is the same"
    )
    headlines = [
        Headline("Tuned policy", found.tuned.label),
        Headline("On unseen seeds", signed(found.change.value), said),
    ]
    given, best = (getattr(trial, figure) for trial in (found.trials[0], found.best))
    before, after = (
        amount(fmean(run.figures[figure] for run in runs)) for runs in (found.before, found.after)
    )
    rows = [
        (f"{len(paired.seeds)} tuned on", amount(given), amount(best), signed(best - given), "–"),
        (f"{len(found.after)} unseen", before, after, signed(found.change.value), interval(found.change)),
    ]
    table = Table(("Seeds", "As given", "Tuned", "Difference", "95% interval"), rows)
    note = "The gain on the seeds that were tuned on flatters the search. Go by the unseen ones."
    finished = [trial for trial in found.trials if trial.cost is not None]
    values = [getattr(trial, figure) for trial in finished]
    charts = [
        Chart(
            name,
            [Series(figure, [trial.settings[name] for trial in finished], values, "dots")],
            name,
        )
        for name in found.best.settings
    ]
    failed = len(found.trials) - len(finished)
    trials = f"{counted(len(found.trials), 'trial')}, of which {failed} failed."
    sections = [
        Section(f"Mean {figure}", [table], note),
        Section(f"{figure.capitalize()} by parameter", charts, trials, min(3, len(charts))),
    ]
    return Page(scenario.name, subtitle("Tuning", paired), headlines, findings, sections)
