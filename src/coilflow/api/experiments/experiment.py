"""`coilflow.experiment`: policies × parameter grids × scenario variants × replications."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.choice import DEFAULT
from coilflow.analysis.yardsticks import judged_by
from coilflow.api.experiments.inputs import ALL_LEVELS, Source, seeds_from, variant_of
from coilflow.api.experiments.own_figures import FigureChoices, own_figures
from coilflow.api.experiments.study import Study
from coilflow.api.load import load
from coilflow.experiments.intervals import CONFIDENCE, mean_interval
from coilflow.experiments.running.comparing import RUNNING, Comparison, caveats, compare
from coilflow.experiments.running.conducting import Experiment, conduct
from coilflow.experiments.running.entrants import entrants
from coilflow.experiments.running.manifest import Design
from coilflow.experiments.running.workers import hired
from coilflow.formats.experiments import BASE, ExperimentSpec, read_experiment, variant_flag
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.results.folder import check_folder
from coilflow.formats.results.tables import Table, columns
from coilflow.formats.settings_text import split_settings
from coilflow.model.costs import TERMS
from coilflow.model.scenario import Scenario
from coilflow.platform.levels import Levels
from coilflow.reports.experiments.experiment import experiment_page

Variants = Iterable[str] | Mapping[str, Scenario | Mapping[str, object]]
REPLICATIONS = 10


def experiment(
    scenario: Source,
    *,
    policies: Iterable[str | Policy] = (),
    grid: Mapping[str, Sequence[object]] | None = None,
    variants: Variants = (),
    figures: FigureChoices = (),
    economics: bool = True,
    replications: int | None = None,
    seed: int | None = None,
    levels: str | Iterable[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    report: bool = True,
    progress: Callable[[float], None] | None = None,
) -> Study:
    """Runs every policy on the same seeds. `scenario` may be an experiment's file, which arguments override.

    With `out`, each run is saved there as it ends, and the runs that are there already are not redone.
    `figures` are further columns of runs.csv, each a function from a run's `Result` to a number.
    Without `economics` no book of bids is kept, which is quicker.
    """
    written = None if isinstance(scenario, Scenario) else read_experiment(Path(scenario))
    spec = written or ExperimentSpec(scenario="-", policies=(DEFAULT, "paper"))
    base = load(written.scenario if written else scenario)
    chosen = [policies] if isinstance(policies, str | Policy) else list(policies)
    home = Path(scenario).parent if written and not chosen and not isinstance(scenario, Scenario) else None
    given = _variants(variants or spec.variants or [BASE])
    design = Design(
        base.name,
        {n: own if isinstance(own, Scenario) else variant_of(base, n, own) for n, own in given.items()},
        dict(entrants(chosen or spec.policies, {**spec.grid, **(grid or {})}, home)),
        seeds_from(
            (spec.seed or 0) if seed is None else seed,
            (spec.replications or REPLICATIONS) if replications is None else replications,
        ),
        Levels.named(levels or spec.levels or ALL_LEVELS),
        own_figures(figures or spec.figures),
        {n: variant_flag(n, own) for n, own in given.items() if not isinstance(own, Scenario)},
        economics,
    )
    folder = None if out is None else Path(out)
    if folder:
        check_folder(folder)
    with hired(workers, scheduler) as team:
        study = _study(conduct(design, team, folder, progress), base)
    if folder:
        study.save(folder, report=report)
    return study


def _variants(given: Variants) -> Mapping[str, Scenario | Mapping[str, object]]:
    if isinstance(given, Mapping):
        return given
    found = {}
    for text in [given] if isinstance(given, str) else dict.fromkeys(given):
        name, settings = split_settings(text, "variant")
        if name in found:
            raise refusal("variant", f"two are named {quoted(name)}", "Give each a name of its own.")
        found[name] = settings
    return found


def _study(done: Experiment, base: Scenario) -> Study:
    comparisons = compare(done)
    failed = sum(bool(run.error) for run in done.runs.values())
    figures = {
        "kind": "experiment",
        "scenario": base.name,
        "runs": len(done.runs),
        "failed": failed,
        "reused": done.reused,
        "confidence": CONFIDENCE,
        "judged_by": judged_by(done.design.variants.values()).name,
        "conclusions": {each.variant: each.conclusion for each in comparisons},
    }
    tables = {
        "runs": done.table(),
        "policies": _policies(comparisons),
        "differences": _differences(comparisons),
        "means": _means(comparisons),
    }
    page = experiment_page(done, comparisons, (*base.warnings, *done.findings, *caveats(done)))
    return Study(figures, tables, base.clock, page, done.manifest_file())


def _policies(comparisons: Sequence[Comparison]) -> Table:
    first = ("lateness_cost", "transition_cost")
    rest = [term.name for term in TERMS if term.name not in first]
    money: list[tuple[str, type]] = [
        (name, float) for name in ("cost", "cost_low", "cost_high", *first, "running_cost", *rest)
    ]
    money += columns(float, "contribution contribution_low contribution_high margin shipped_t")
    rows = [
        (
            *(each.variant, own.policy, len(own.runs), *mean_interval(own.values("cost"))),
            *(*map(own.mean, first), own.mean(*RUNNING), *map(own.mean, rest)),
            *(*mean_interval(own.values("contribution")), own.mean("margin"), own.mean("shipped_t")),
        )
        for each in comparisons
        for own in each.standings
    ]
    return Table([*columns(str, "variant policy"), ("runs", int), *money], rows)


def _means(comparisons: Sequence[Comparison]) -> Table:
    rows = [
        (each.variant, own.policy, name, len(values), *mean_interval(values))
        for each in comparisons
        for own in each.standings
        for name, values in own.figures.items()
    ]
    return Table(
        [*columns(str, "variant policy figure"), ("runs", int), *columns(float, "mean low high")], rows
    )


def _differences(comparisons: Sequence[Comparison]) -> Table:
    rows = [
        (each.variant, gap.policy, gap.other, gap.pairs, *gap.size, gap.verdict, each.yardstick.name)
        for each in comparisons
        for gap in each.differences
    ]
    names = [*columns(str, "variant policy other"), ("pairs", int), *columns(float, "difference low high")]
    return Table([*names, *columns(str, "verdict figure")], rows)
