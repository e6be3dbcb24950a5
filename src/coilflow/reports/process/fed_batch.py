"""The report of a batch: what it earned and used, its scenarios, its tuning, and its trajectories."""

from collections.abc import Mapping, Sequence

from coilflow.model.findings import Finding
from coilflow.planners.process.fed_batch.study import Study
from coilflow.planners.process.fed_batch.tuning import Candidate, Tuning
from coilflow.reports.charts import Series
from coilflow.reports.headlines import Headline, amount, percent
from coilflow.reports.page import Page, Section, Table
from coilflow.reports.palette import BLUE, SAND
from coilflow.reports.process.dynamics import in_words, trajectory_chart

_INDEX = "The lowest index wins. Use and income lost are against no penalty, in the mean over the scenarios."


def fed_batch_page(study: Study, warnings: Sequence[Finding]) -> Page:
    batch, case = study.batch, study.batch.process.case
    sections = [Section("Scenarios", [_scenarios(study)], "Each plan is made to keep the limits in all.")]
    if study.tuning:
        sections.append(Section("Tuning", [_tuning(study.tuning), *_verdict(study.tuning)], _INDEX))
    inputs = [
        trajectory_chart(
            name, each, [Series("Plant", batch.times, [u[at] for u in batch.held], "step", BLUE)]
        )
        for at, (name, each) in enumerate(case.inputs.items())
    ]
    states = [
        trajectory_chart(name, each, _paths(study, at)) for at, (name, each) in enumerate(case.states.items())
    ]
    states.sort(key=lambda chart: not chart.limits)
    sections += [Section("Inputs", inputs, columns=2), Section("States", states, columns=2)]
    loop = "open" if study.followers else "closed"
    upset = f", and {in_words(batch.disturbances)}" if batch.disturbances else ""
    plant = f"on a plant with {_listed(batch.parameters)}{upset}"
    subtitle = f"One batch in {loop} loop, {plant}. {case.description}"
    return Page(case.name, subtitle.strip(), _headlines(study), [*batch.findings, *warnings], sections)


def _listed(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {value:.4g}" for name, value in values.items()) or "no parameters"


def _headlines(study: Study) -> list[Headline]:
    batch, states = study.batch, study.batch.process.case.states
    shown = [Headline("Income", amount(batch.income)), Headline("Batch time", f"{batch.hours:.1f} h")]
    for name, used in batch.utilities.items():
        shown.append(Headline(name, f"{used:,.4g}", f"at a penalty of {study.penalties[name]:.4g}"))
    for key, value in batch.extremes.items():
        side, _, name = key.partition("_")
        limit = f"the limit is {getattr(states[name], side):g}"
        label = f"{'Highest' if side == 'max' else 'Lowest'} {name}"
        shown.append(Headline(label, f"{value:,.4g}", limit, name in batch.broken_limits))
    return shown


def _scenarios(study: Study) -> Table:
    uncertain = study.batch.process.case.uncertain
    header = ["Scenario", *uncertain, "Weight"]
    rows = [
        [each.role, *(f"{each.parameters[name]:.4g}" for name in uncertain), percent(each.weight, 1)]
        for each in study.scenarios
    ]
    if study.followers:
        header += ["Income", *study.batch.extremes]
        for row, batch in zip(rows, study.followers, strict=True):
            row += [amount(batch.income), *(f"{value:,.4g}" for value in batch.extremes.values())]
    return Table(header, rows)


def _penalties(candidate: Candidate) -> str:
    return ", ".join(f"{penalty:.4g}" for penalty in candidate.penalties)


def _tuning(tuning: Tuning) -> Table:
    header, rows = ["Penalty", "Index", "Use", "Income lost", "Troubled batches"], []
    for each in tuning.candidates:
        label = _penalties(each) + " (chosen)" * (each is tuning.chosen)
        rank = each.overall
        rows.append([label, f"{rank.value:.3g}", f"{rank.use:.1%}", f"{rank.loss:z.2%}", str(each.troubled)])
        if each.disturbed:
            rows[-1] += [f"{each.calm.rank.value:.3g}", percent(each.disturbed.share_using_more)]
    return Table(header + ["Index when calm", "Disturbed, using more"] * bool(tuning.chosen.disturbed), rows)


def _verdict(tuning: Tuning) -> list[str]:
    before, after = tuning.on_calm.disturbed, tuning.chosen.disturbed
    if not before or not after:
        return []
    if tuning.on_calm is tuning.chosen:
        return ["Tuning on disturbed plants does not help here: calm plants alone lead to the same choice."]
    return [
        f"On disturbed plants, the choice from calm plants ({_penalties(tuning.on_calm)}) uses"
        f" {before.rank.use:.1%} and loses {before.rank.loss:.2%} of the income. The choice from all plants"
        f" ({_penalties(tuning.chosen)}) uses {after.rank.use:.1%} and loses {after.rank.loss:.2%}."
    ]


def _paths(study: Study, at: int) -> list[Series]:
    worst = [("Worst scenario", batch, SAND) for batch in study.followers[1:2]]
    return [
        Series(name, batch.times, [state[at] for state in batch.states], "line", colour)
        for name, batch, colour in [*worst, ("Plant", study.batch, BLUE)]
    ]
