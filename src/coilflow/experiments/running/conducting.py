"""Carries an experiment out, and keeps its folder current."""

import json
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from coilflow.experiments.running.manifest import Cell, Design
from coilflow.experiments.running.run_log import JOURNAL, RunLog
from coilflow.experiments.running.runs import Run, RunRequest, packed
from coilflow.experiments.running.workers import Progress, Workers
from coilflow.formats.results.folder import write_folder
from coilflow.formats.results.tables import Table, as_csv
from coilflow.model.findings import Finding, warning

MANIFEST = "manifest.json"
SAVING_SHARE = 0.02
"""The most of an experiment's time that goes to rewriting runs.csv. The journal gets every run at once."""


@dataclass
class Experiment:
    design: Design
    runs: dict[Cell, Run] = field(default_factory=dict)
    reused: int = 0
    findings: list[Finding] = field(default_factory=list)

    def table(self) -> Table:
        """In the design's order, whichever run ended first."""
        runs = [(cell, self.runs[cell]) for cell in self.design.cells() if cell in self.runs]
        names = list(dict.fromkeys(["cost", *(name for _, run in runs for name in run.figures)]))
        whole = {n for n in names if all(type(run.figures.get(n)) is int for _, run in runs)} - {"cost"}
        figures = [(name, int if name in whole else float) for name in names]
        texts = [
            ("variant", str),
            ("status", str),
            ("error", str),
            ("variant_flag", str),
            ("search_seed", int),
        ]
        rows = [
            (
                *(cell.policy, cell.seed, *map(run.figures.get, names)),
                *(cell.variant, "failed" if run.error else "finished", run.error),
                self.design.variant_flags.get(cell.variant, ""),
                self.design.policies[cell.policy].search_seed + self.design.search(cell),
            )
            for cell, run in runs
        ]
        return Table([("policy", str), ("seed", int), *figures, *texts], rows)

    def manifest_file(self) -> dict[str, bytes]:
        return {MANIFEST: json.dumps(self.design.manifest, indent=2).encode() + b"\n"}

    def save_rows(self, folder: Path) -> None:
        clock = next(iter(self.design.variants.values())).clock
        write_folder(folder, {**self.manifest_file(), "runs.csv": as_csv(self.table(), clock)})


def conduct(design: Design, workers: Workers, folder: Path | None, progress: Progress | None) -> Experiment:
    scenarios = {name: packed(scenario) for name, scenario in design.variants.items()}
    policies = {name: packed(policy) for name, policy in design.policies.items()}
    keys = {cell: design.key(cell) for cell in design.cells()}
    experiment, journal = Experiment(design), RunLog(folder) if folder else None
    if folder and journal:
        experiment.runs = {
            cell: journal.finished[key] for cell, key in keys.items() if key in journal.finished
        }
        experiment.reused = len(experiment.runs)
        experiment.findings += _changes(design, folder)
        experiment.save_rows(folder)
    # Seed by seed, so that an experiment that is cut short has whole pairs.
    cells = sorted((cell for cell in keys if cell not in experiment.runs), key=lambda cell: cell.seed)
    own = packed(dict(design.own_figures), "figures")
    jobs = [
        RunRequest(
            scenarios[cell.variant],
            policies[cell.policy],
            design.levels,
            cell.seed,
            economics=design.economics,
            own_figures=own,
            search=design.search(cell),
        )
        for cell in cells
    ]
    next_save = 0.0
    for index, run in workers.runs(jobs):
        experiment.runs[cells[index]] = run
        if folder and journal:
            journal.add(keys[cells[index]], cells[index], run)
            if (began := time.monotonic()) >= next_save:
                experiment.save_rows(folder)
                next_save = began + (time.monotonic() - began) / SAVING_SHARE
        if progress:
            progress(len(experiment.runs) / len(keys))
    return experiment


def _changes(design: Design, folder: Path) -> list[Finding]:
    try:
        earlier = json.loads((folder / MANIFEST).read_bytes())
    except (OSError, ValueError):
        return []
    changed = design.changes_since(earlier) if isinstance(earlier, Mapping) else []
    cause = f"changed since the last experiment here: {', '.join(changed)}"
    remedy = f"Runs of the earlier input stay in {JOURNAL}, and none of them is used."
    return [warning(str(folder), cause, remedy)] if changed else []
