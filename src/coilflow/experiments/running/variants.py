"""Applies a variant to a scenario."""

from dataclasses import replace

from coilflow.formats.experiments import VariantSpec
from coilflow.formats.problems import refusal
from coilflow.formats.what_if import KINDS, read_events, read_silence
from coilflow.model.changes import with_events
from coilflow.model.scenario import Bursts, Network, Scenario
from coilflow.model.site import Breakdowns, Line
from coilflow.platform.xmpp.accounts import roles_named


def varied(scenario: Scenario, spec: VariantSpec, place: str) -> Scenario:
    """The scripted events stay. `mtbf` and `mttr` replace every line's own."""
    site, given = scenario.site, spec.model_dump(include={"noise", "quality_failures"}, exclude_none=True)
    if spec.mtbf or spec.mttr:
        stages = [replace(s, lines=tuple(_failing(line, spec) for line in s.lines)) for s in site.stages]
        site = replace(site, stages=tuple(stages))
        if not any(line.breakdowns for line in site.lines.values()):
            raise refusal(place, "no line has random breakdowns yet", "Give both mtbf and mttr.")
    if spec.burst_every and spec.burst_mttr and spec.burst_share is not None:
        given["bursts"] = Bursts(spec.burst_every, spec.burst_share, spec.burst_mttr)
    elif spec.burst_every or spec.burst_mttr or spec.burst_share is not None:
        raise refusal(place, "bursts need all of burst_every, burst_share and burst_mttr")
    lateness_cost = scenario.lateness_cost if spec.lateness_cost is None else spec.lateness_cost
    scenario = replace(
        scenario, site=site, chance=replace(scenario.chance, **given), lateness_cost=lateness_cost
    )
    for kind in KINDS:
        for text in getattr(spec, kind):
            scenario = with_events(scenario, read_events(kind, text, scenario))
    return _with_network(scenario, spec)


def _with_network(scenario: Scenario, spec: VariantSpec) -> Scenario:
    silences = tuple(
        replace(silence, role=role)
        for silence in (read_silence(text, scenario) for text in spec.silent)
        for role in roles_named(silence.role, scenario)
    )
    own = scenario.chance.network
    network = Network(
        own.loss if spec.message_loss is None else spec.message_loss,
        own.delay if spec.message_delay is None else spec.message_delay,
        own.silences + silences,
    )
    return replace(scenario, chance=replace(scenario.chance, network=network))


def _failing(line: Line, spec: VariantSpec) -> Line:
    own = line.breakdowns
    mtbf, mttr = spec.mtbf or (own.mtbf if own else None), spec.mttr or (own.mttr if own else None)
    if not (mtbf and mttr):
        return line
    return replace(line, breakdowns=replace(own, mtbf=mtbf, mttr=mttr) if own else Breakdowns(mtbf, mttr))
