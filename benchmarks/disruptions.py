"""Whether what-if's answers hold: a furnace's outage, many kinds of damage, and the time of a question.

python benchmarks/disruptions.py furnace ../shared/scenarios/sold-out-1
python benchmarks/disruptions.py damage ../shared/scenarios/sold-out-1 works-week
python benchmarks/disruptions.py time ../shared/scenarios/works-1
"""

import argparse
import time
from collections import Counter
from collections.abc import Iterator, Sequence

import coilflow
from coilflow.agents.policies.choice import DEFAULT, policy_named
from coilflow.analysis.yardsticks import judged_by
from coilflow.experiments.questions.noise import baseline
from coilflow.experiments.questions.paired_runs import Branch, PairedRuns, change_of
from coilflow.experiments.running.comparing import verdict
from coilflow.experiments.running.runs import Run
from coilflow.experiments.running.workers import hired, part_of
from coilflow.formats.what_if import read_events
from coilflow.model.changes import with_events
from coilflow.model.opening import scripted_coils
from coilflow.model.scenario import Scenario
from coilflow.platform.levels import Levels

OUTAGE_FROM = 96
OUTAGE_HOURS = 48


def paired_runs(
    works: Scenario, asked: Sequence[tuple[str, str]], at: float, options: argparse.Namespace
) -> tuple[list[Run], list[list[Run]]]:
    """The runs that `what-if` makes for each event, with base runs that all share."""
    branches = [Branch(with_events(works, read_events(*each, works)), at) for each in asked]
    silent = part_of(None, 0.0, 1.0)
    with hired(options.workers) as team:
        levels = Levels.named(options.levels)
        paired = PairedRuns(policy_named(options.policy), levels, range(options.replications), team)
        base = baseline(works, paired, True, silent, at)
        return base.runs, base.paired.branches(base.runs, branches, silent, detailed=False)


def furnace(source: str, options: argparse.Namespace) -> None:
    """The tonnes that an outage loses, beside those that the line makes in these hours without it."""
    works, line = coilflow.load(source), options.line
    outage = ("breakdown", f"{line} at {OUTAGE_FROM}h for {OUTAGE_HOURS}h")
    base, [broken] = paired_runs(works, [outage], OUTAGE_FROM, options)
    coils, made = scripted_coils(works), 0.0
    for each in (each for run in base for each in run.operations if each.line == line):
        within = min(each.end, OUTAGE_FROM + OUTAGE_HOURS) - max(each.start, OUTAGE_FROM)
        made += coils[each.coil].coil.weight * max(0.0, within) / (each.end - each.start) / len(base)
    lost = change_of("shipped_t", broken, base).value
    print(f"{source}: {lost:,.0f} t lost, and {line} would have made {made:,.0f} t ({lost / made - 1:+.0%})")


def damages(works: Scenario, at: float) -> Iterator[tuple[str, str]]:
    """On a site of six stages, 21."""
    for stage in works.site.stages:
        yield "breakdown", f"{stage.lines[0].name} at {at}h for 24h"
        yield "slowdown", f"{stage.name} to 50% at {at}h for 24h"
    yield from (("breakdown", f"all at {at}h for {hours}h") for hours in (2, 6, 12))
    column = "product" if all(coil.product for coil in works.coils) else "order"
    later = [coil for coil in works.coils if coil.release > at]
    for kind, coils in (("hold", works.coils), ("delay", later)):
        for value, _ in Counter(coil.value(column) for coil in coils).most_common(3):
            yield kind, f"{column}={value} at {at}h for 24h"


def damage(source: str, options: argparse.Namespace) -> None:
    works = coilflow.load(source)
    at = min(48, round(min(works.period, works.horizon) / 8))
    asked = list(damages(works, at))
    base, found = paired_runs(works, asked, at, options)
    yardstick, gains = judged_by([works]), 0
    for (kind, text), runs in zip(asked, found, strict=True):
        money = change_of(yardstick.name, base, runs)
        tonnes = change_of("shipped_t", base, runs).value
        said = verdict(money, yardstick, tonnes)
        gains += said == yardstick.better
        print(f"{kind + ' ' + text:58} {money.value:+12,.0f} {tonnes:+8,.0f} t  {said}")
    print(f"{source}: {gains} of {len(asked)} kinds of damage are established as a gain")


def timing(source: str, options: argparse.Namespace) -> None:
    """By the wall clock, with the search compiled already."""
    works = coilflow.load(source)
    coilflow.run("coating-outage", policy=options.policy)
    began = time.monotonic()
    coilflow.run(works, policy=options.policy)
    one = time.monotonic() - began
    outage = f"{options.line} at {OUTAGE_FROM}h for {OUTAGE_HOURS}h"
    coilflow.what_if(works, breakdown=outage, policy=options.policy, workers=options.workers)
    asked = time.monotonic() - began - one
    print(f"{source}: a run takes {one:.0f} s, and a what-if {asked:.0f} s ({asked / one:.1f} times)")


def main() -> None:
    parts = {"furnace": furnace, "damage": damage, "time": timing}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=parts)
    parser.add_argument("scenarios", nargs="+")
    parser.add_argument("--line", default="CA1")
    parser.add_argument("--policy", default=DEFAULT)
    parser.add_argument("--levels", default="long,mid,short", help="not for time")
    parser.add_argument("--replications", type=int, default=5)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    for source in options.scenarios:
        parts[options.part](source, options)


if __name__ == "__main__":
    main()
