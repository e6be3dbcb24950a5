"""`coilflow.experiment`: policies × parameter grids × scenario variants × replications."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.choice import DEFAULT
from coilflow.agents.policies.parameters import parameters_of
from coilflow.analysis.yardsticks import judged_by
from coilflow.api.experiments.inputs import ALL_LEVELS, Changes, Source, seeds_from
from coilflow.api.experiments.own_figures import FigureChoices, own_figures
from coilflow.api.experiments.site_grid import on_grid
from coilflow.api.experiments.study import Study
from coilflow.api.load import load
from coilflow.experiments.intervals import CONFIDENCE, mean_interval
from coilflow.experiments.running.comparing import (
    RUNNING,
    Comparison,
    VariantDifference,
    between_variants,
    caveats,
    compare,
)
from coilflow.experiments.running.conducting import Experiment, conduct
from coilflow.experiments.running.entrants import entrant, entrants
from coilflow.experiments.running.manifest import Design
from coilflow.experiments.running.workers import hired
from coilflow.formats.experiments import BASE, ExperimentSpec, read_experiment
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.results.folder import check_folder
from coilflow.formats.results.tables import Table, columns
from coilflow.formats.scenario.overrides import is_site_key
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
    changes: Changes = None,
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
    `changes` are as for `load`. Such a key in `grid` makes a variant of each of its values.
    Without `economics` no book of bids is kept, which is quicker.
    """
    written = None if isinstance(scenario, Scenario) else read_experiment(Path(scenario))
    spec = written or ExperimentSpec(scenario="-", policies=(DEFAULT, "paper"))
    source = written.scenario if written else scenario
    base = load(source, changes=changes)
    chosen = [policies] if isinstance(policies, str | Policy) else list(policies)
    home = Path(scenario).parent if written and not chosen and not isinstance(scenario, Scenario) else None
    axes = {**spec.grid, **(grid or {})}
    site_axes = {
        key: values for key, values in axes.items() if _is_of_site(key, chosen or spec.policies, home)
    }
    given = on_grid(_variants(variants or spec.variants or [BASE]), site_axes, changes or {})
    design = Design(
        base.name,
        {label: each.scenario(source, base) for label, each in given.items()},
        dict(entrants(chosen or spec.policies, {k: v for k, v in axes.items() if k not in site_axes}, home)),
        seeds_from(
            (spec.seed or 0) if seed is None else seed,
            (spec.replications or REPLICATIONS) if replications is None else replications,
        ),
        Levels.named(levels or spec.levels or ALL_LEVELS),
        own_figures(figures or spec.figures),
        {label: each.flag for label, each in given.items() if each.flag},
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


def _is_of_site(key: str, policies: Sequence[str | Policy], home: Path | None) -> bool:
    """A policy's parameter goes before a scenario's key of the same name."""
    kinds = (type(entrant(each, {}, home).policy) for each in policies)
    return is_site_key(key) and not any(key in parameters_of(kind) for kind in kinds)


def _study(done: Experiment, base: Scenario) -> Study:
    comparisons = compare(done)
    between = between_variants(comparisons)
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
        "differences": _differences(comparisons, between),
        "means": _means(comparisons),
    }
    page = experiment_page(done, comparisons, between, (*base.warnings, *done.findings, *caveats(done)))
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


def _differences(comparisons: Sequence[Comparison], between: Sequence[VariantDifference]) -> Table:
    """Between policies within each variant, and then between variants under each policy."""
    rows = [
        (
            each.variant,
            gap.policy,
            gap.other,
            gap.pairs,
            *gap.size,
            gap.verdict,
            each.yardstick.name,
            each.variant,
            gap.tonnes,
        )
        for each in comparisons
        for gap in each.differences
    ]
    rows += [
        (
            variant,
            gap.policy,
            gap.other,
            gap.pairs,
            *gap.size,
            gap.verdict,
            comparisons[0].yardstick.name,
            other,
            gap.tonnes,
        )
        for variant, other, gap in between
    ]
    names = [*columns(str, "variant policy other"), ("pairs", int), *columns(float, "difference low high")]
    return Table([*names, *columns(str, "verdict figure other_variant"), ("difference_t", float)], rows)
