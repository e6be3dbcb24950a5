"""The pages of what-if, odds and the stress test."""

import math
import re
from collections.abc import Mapping, Sequence

from coilflow.analysis.spans import span
from coilflow.analysis.yardsticks import CONTRIBUTION, Yardstick, judged_by
from coilflow.experiments.intervals import Estimate
from coilflow.experiments.questions.odds import Odds
from coilflow.experiments.questions.paired_runs import PairedRuns
from coilflow.experiments.questions.stress import OutageCost
from coilflow.experiments.questions.survival import Survival
from coilflow.experiments.questions.what_if import COUNTS, Consequences, OrderChange
from coilflow.experiments.running.comparing import saves_by_making_less, verdict
from coilflow.formats.values.durations import format_duration
from coilflow.model.findings import Finding
from coilflow.model.scenario import Scenario
from coilflow.reports.charts import Chart, Series
from coilflow.reports.experiments.words import interval, signed, subtitle, whisker
from coilflow.reports.headlines import Headline, amount, counted, percent
from coilflow.reports.outcome.words import when
from coilflow.reports.page import Page, Section, Table

STEADY = (
    "Nothing in the scenario is random, and the policy gave the same schedule on every seed. A change can "
    "still reshuffle later sequences either way: a variant with replications tells the effect from that luck."
)
UNMEASURED = "From one pair of runs, so the noise of the policy's search is not measured."
WITHIN_NOISE = "within noise"
NAMED = 5


def what_if_page(
    scenario: Scenario,
    paired: PairedRuns,
    events: Sequence[str],
    found: Consequences,
    yardstick: Yardstick,
    courses: Sequence[Section],
) -> Page:
    several = len(paired.seeds) > 1
    headlines = [
        _tonnes(found, several),
        _money(found, several, yardstick),
        _turned_late(found, several),
        _recovery(found),
        _moved(found, several),
    ]
    figures = [
        (
            re.sub("_([ht])$", r" (\1)", name).replace("_", " "),
            *(amount(each.before, 1), amount(each.after, 1), signed(each.change.value, 1)),
            *[interval(each.change, 1)] * several,
        )
        for name, each in found.figures.items()
        if (each.before or each.after or name in ("cost", *COUNTS))
        and (name != "contribution" or yardstick is CONTRIBUTION)
    ]
    header = ("Figure", "Base", "What if", "Difference", *["95% interval"] * several)
    sections = [Section("Difference", [Table(header, figures)], _method(found, several, yardstick)), *courses]
    if sure := [order for order in found.orders if order.established]:
        orders = [
            (o.order, _turn(o, several), when(scenario.clock, o.due), *(amount(h, 1) for h in o[4:6]))
            for o in sure
        ]
        names = ("Order", "Change", "Due", "Hours late before", "After")
        rest = len(found.orders) - len(sure)
        note = f"{counted(rest, 'other order')} turned on too few seeds to tell; see orders.csv." * (rest > 0)
        sections.append(Section("Orders", [Table(names, orders, text_columns=3)], note))
    if found.moves and found.moves_established:
        rows = [(*move[:4], *[percent(move.share)] * several) for move in found.moves]
        names_of_moves = ("Coil", "Stage", "From", "To", *["Share of runs"] * several)
        sections.append(Section("Coils moved", [Table(names_of_moves, rows, text_columns=4)]))
    kind = f"What if: {'; '.join(events)}"
    return Page(scenario.name, subtitle(kind, paired), headlines, scenario.warnings, sections)


def _method(found: Consequences, several: bool, yardstick: Yardstick) -> str:
    if not found.noise or not several:
        return STEADY if found.noise else UNMEASURED
    money = found.noise.contribution if yardstick is CONTRIBUTION else found.noise.cost
    orders, coils = found.noise.orders_turned_late, found.noise.coils_moved
    noise = (
        f" With nothing changed but the policy's search, the {yardstick.name} differs by {amount(money)}, "
        f"{amount(orders, 1)} orders turn late, and {amount(coils, 1)} coils move."
    )
    return "Means over the seeds." + noise * any(found.noise)


def _money(found: Consequences, several: bool, yardstick: Yardstick) -> Headline:
    label = yardstick.name.capitalize()
    before, after, change = found.figures[yardstick.name]
    if saves_by_making_less(change.value, yardstick, -found.lost["tonnes"]):
        note = f"from {amount(before)} to {amount(after)}, but {amount(found.lost['tonnes'])} t less are made"
        return Headline(label, "no verdict", note)
    if several and not change.sign and any(change):
        return Headline(label, WITHIN_NOISE, f"{interval(change)} on {amount(before)}")
    note = f"from {amount(before)} to {amount(after)}" + f"; {verdict(change, yardstick)}" * several
    return Headline(label, signed(change.value), note)


def _tonnes(found: Consequences, several: bool) -> Headline:
    before, after, change = found.figures["shipped_t"]
    if several and not change.sign and any(change):
        return Headline("Shipped", WITHIN_NOISE, f"{interval(change)} t on {amount(before)} t")
    note = f"from {amount(before)} t to {amount(after)} t"
    if not change.value and found.tonnes_delayed:
        note = f"but {amount(found.tonnes_delayed)} t only after the base run's end"
    return Headline("Shipped", f"{signed(change.value)} t", note, alarm=change.value < 0)


def _recovery(found: Consequences) -> Headline:
    if found.recovery_h is None:
        return Headline("Caught up", "never", "still behind at the end", alarm=True)
    if not found.recovery_h:
        return Headline("Caught up", "at once", "no shortfall in output is established")
    return Headline("Caught up", f"after {span(found.recovery_h)}", "from when the change begins")


def _turned_late(found: Consequences, several: bool) -> Headline:
    """Those that turn on nearly every seed or, where more turn but not always the same, the net number."""
    label, names, net = "Orders turned late", found.surely_late, found.figures["orders_late"].change
    note = ", ".join(names[:NAMED]) + ", ..." * (len(names) > NAMED)
    if several and net.sign > 0 and net.value > len(names) < found.orders_turned_late:
        return Headline(label, amount(min(net.value, found.orders_turned_late), 1), note, alarm=True)
    if found.orders_turned_late and not names:
        return Headline(label, WITHIN_NOISE)
    return Headline(label, amount(len(names)), note, alarm=bool(names))


def _moved(found: Consequences, several: bool) -> Headline:
    if found.coils_moved and not found.moves_established:
        return Headline("Coils moved", WITHIN_NOISE, "another search alone moves as many")
    return Headline("Coils moved", amount(found.coils_moved, int(several)), "to another line")


def _turn(order: OrderChange, several: bool) -> str:
    turns = (("turned late", order.turned_late), ("now on time", order.turned_on_time))
    return ", ".join(f"{word} in {percent(s)}" if several else word for word, s in turns if s) or "new"


def odds_page(
    scenario: Scenario,
    paired: PairedRuns,
    odds: Sequence[Odds],
    chance: float,
    output: Mapping[str, Estimate],
    findings: Sequence[Finding],
) -> Page:
    clock, level = scenario.clock, f"{100 * chance:g}%"
    risky = sum(each.on_time.value < chance for each in odds)
    headlines = [
        Headline(
            "Orders on time", amount(sum(e.on_time.value for e in odds), 1), f"expected, of {len(odds):,}"
        ),
        Headline("At risk", amount(risky), f"on time in under {level} of runs", alarm=risky > 0),
    ]
    if scenario.has_margins:
        headlines.append(Headline("Contribution", amount(output["contribution"].value), "expected"))
    if scenario.has_margins or scenario.period < math.inf:
        headlines.append(Headline("Shipped", f"{amount(output['shipped_t'].value)} t", "expected"))
    rows = [
        (
            each.order,
            when(clock, each.due),
            when(clock, math.ceil(each.promise * 60) / 60) if math.isfinite(each.promise) else "–",
            percent(each.on_time.value),
            f"{percent(each.on_time.low)} to {percent(each.on_time.high)}",
        )
        for each in odds
    ]
    table = Table(("Order", "Due", f"Promise at {level}", "On time", "95% interval"), rows, text_columns=3)
    note = "Least likely first. No date is promised for an order that too many runs leave unfinished."
    note += " Only orders that are due within the period are listed." * (scenario.period < math.inf)
    return Page(
        scenario.name, subtitle("Odds", paired), headlines, findings, [Section("Orders", [table], note)]
    )


def stress_page(
    scenario: Scenario,
    paired: PairedRuns,
    strains: Sequence[OutageCost],
    hours: float,
    base: float,
    steady: bool,
) -> Page:
    several = len(paired.seeds) > 1
    yardstick = judged_by([scenario])
    earns = yardstick is CONTRIBUTION
    loss = "Lost contribution" if earns else "Added cost"
    headlines = [_dearest(strains, hours, loss.lower()), Headline(f"Base {yardstick.name}", amount(base))]
    if survival := any(each.survives for each in strains):
        headlines.insert(1, _exposed(strains))
    loses_output = earns or any(each.lost_tonnes for each in strains)
    rows = [
        (
            *(each.line, _rank(each), scenario.clock.label(each.at), signed(each.loss.value)),
            *[interval(each.loss)] * several,
            *[amount(each.lost_tonnes)] * loses_output,
            signed(each.orders_late, int(several)),
            *([_survival(each.survives), span(each.repair) if each.repair else "–"] if each.survives else ()),
        )
        for each in strains
    ]
    header = (
        *("Line", "Rank", "Outage from", loss),
        *["95% interval"] * several,
        *["Lost tonnes"] * loses_output,
        "Orders late",
        *["Survives", "Usual repair"] * survival,
    )
    bars = Series(
        loss.lower(),
        [each.line for each in strains],
        [each.loss.value for each in strains],
        "bars",
        notes=[each.stage for each in strains],
        ranges=[whisker(each.loss) for each in strains] if several else (),
    )
    note = "The intervals of all lines hold together. Lines that the runs cannot tell apart share a rank."
    blocks: list[Chart | Table] = [Chart(loss, [bars]), Table(header, rows, text_columns=3)]
    method = note if several else STEADY if steady else UNMEASURED
    method += " A line survives the longest outage that loses no tonnes and turns no order late." * survival
    section = Section(f"An outage of {format_duration(hours)}", blocks, method)
    return Page(scenario.name, subtitle("Stress test", paired), headlines, scenario.warnings, [section])


def _survival(survives: Survival) -> str:
    return ("at least " if survives.fails_at is None else "") + (
        span(survives.hours) if survives.hours else "0 h"
    )


def _exposed(strains: Sequence[OutageCost]) -> Headline:
    """The lines whose usual repair takes longer than they survive or, where none states one, the frailest."""
    failing = [(each, own.hours) for each in strains if (own := each.survives) and own.fails_at is not None]
    if any(each.repair for each in strains):
        names = [each.line for each, hours in failing if each.repair and each.repair > hours]
        return Headline(
            "Repairs that take too long", amount(len(names)), ", ".join(names[:NAMED]), bool(names)
        )
    if not failing:
        return Headline("Shortest time to survive", "none", "no outage that was tried loses anything")
    least = min(hours for _, hours in failing)
    names = [each.line for each, hours in failing if hours == least]
    return Headline("Shortest time to survive", span(least) if least else "0 h", ", ".join(names[:NAMED]))


def _dearest(strains: Sequence[OutageCost], hours: float, loss: str) -> Headline:
    first, duration = [each for each in strains if each.rank == 1], format_duration(hours)
    if not first:
        return Headline("Dearest outage", "none", f"no {loss} is established for {duration}")
    costs = " to ".join(dict.fromkeys(signed(each.loss.value) for each in (first[-1], first[0])))
    names = " or ".join(each.line for each in first) if len(first) < NAMED else f"one of {len(first)} lines"
    return Headline("Dearest outage", names, f"{costs} for {duration}")


def _rank(strain: OutageCost) -> str:
    if strain.rank:
        return str(strain.rank)
    loss = strain.loss
    if strain.lost_tonnes > 0 and loss.value < 0 and (loss.low is None or loss.sign):
        return "makes less"
    return WITHIN_NOISE if loss.low is not None and not loss.sign and any(loss) else "adds nothing"
