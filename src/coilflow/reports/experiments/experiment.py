"""An experiment's page: per variant, the differences, the distributions and the trade between costs."""

from collections.abc import Iterator, Sequence

from coilflow.analysis.yardsticks import CONTRIBUTION
from coilflow.experiments.running.comparing import Comparison, PolicySummary, VariantDifference
from coilflow.experiments.running.conducting import Experiment
from coilflow.model.costs import TERMS, CostTerm
from coilflow.model.findings import Finding
from coilflow.reports import palette
from coilflow.reports.charts import Chart, Limit, Series
from coilflow.reports.experiments.words import interval, signed, whisker
from coilflow.reports.headlines import Headline, amount, counted
from coilflow.reports.page import Page, Section, Table

COLOURS = (*palette.PALETTE, palette.INK, palette.GREY)
ALWAYS_SHOWN = ("lateness_cost", "transition_cost")
METHOD = (
    "Policies meet the same disruptions on a seed, and differences are taken seed by seed. The intervals of "
    "all pairs of policies in all variants hold together with 95% confidence (Student, Bonferroni). "
    "A difference whose interval includes 0 is not established."
)


def experiment_page(
    done: Experiment,
    comparisons: Sequence[Comparison],
    between: Sequence[VariantDifference],
    findings: Sequence[Finding],
) -> Page:
    design, failed = done.design, sum(bool(run.error) for run in done.runs.values())
    note = f"{failed:,} failed" if failed else "none failed"
    note += f", {done.reused:,} from before" if done.reused else ""
    headlines = [Headline("Runs", amount(len(done.runs)), note, alarm=failed > 0)]
    headlines += [_best(each) for each in comparisons[:4]]
    colours = {name: COLOURS[index % len(COLOURS)] for index, name in enumerate(design.policies)}
    sections = [section for each in comparisons for section in _sections(each, colours)]
    if between:
        sections.insert(0, _variants(between, comparisons[0].yardstick.name))
    parts = (
        "Experiment",
        f"levels {', '.join(design.levels.names)}",
        counted(len(design.seeds), "replication"),
    )
    return Page(design.name, " · ".join(parts), headlines, findings, [*sections, Section("Method", [METHOD])])


def _variants(between: Sequence[VariantDifference], figure: str) -> Section:
    header = ("Variant", "Against", "Policy", "Verdict", figure.capitalize(), "95% interval", "Tonnes")
    rows = [
        (
            variant,
            other,
            gap.policy,
            gap.verdict,
            signed(gap.size.value),
            interval(gap.size),
            signed(gap.tonnes),
        )
        for variant, other, gap in between
    ]
    note = "Each policy against itself, seed by seed. The intervals of this table hold together."
    return Section("Between variants", [Table(header, rows, text_columns=4)], note)


def _best(comparison: Comparison) -> Headline:
    yardstick, best = comparison.yardstick, comparison.standings[0]
    label = f"{yardstick.best.capitalize()} mean {yardstick.name}, {comparison.variant}"
    return Headline(label, amount(best.mean(yardstick.name)), best.policy)


def _sections(comparison: Comparison, colours: dict[str, str]) -> Iterator[Section]:
    charts = [_distributions(comparison), *([_gaps(comparison)] if comparison.differences else [])]
    yield Section(
        f"Mean {comparison.yardstick.name}: {comparison.variant}",
        [ranking(comparison), *charts],
        comparison.conclusion,
        2,
    )
    terms = _incurred(comparison)
    axes = {"transition cost": ["transition_cost"]}
    if others := [term for term in terms if term.name not in ALWAYS_SHOWN]:
        axes[others[0].label if len(others) == 1 else "all other costs"] = [term.name for term in others]
    trades = [_trade(comparison, title, names, colours) for title, names in axes.items()]
    note = "Means. A policy is efficient if no other is as low on every cost and lower on one."
    note += " Margin counts as a negative cost." * (comparison.yardstick is CONTRIBUTION)
    yield Section(
        f"Trade-offs: {comparison.variant}", [_terms(comparison, terms), *trades], note, len(trades)
    )


def ranking(comparison: Comparison) -> Table:
    name = comparison.yardstick.name
    beside = {"Tonnes": "shipped_t"} if comparison.yardstick is CONTRIBUTION else {}

    def row(own: PolicySummary) -> tuple[str, ...]:
        means = [amount(own.mean(figure)) for figure in (*beside.values(), name)]
        if gap := comparison.behind_best(own.policy):
            return own.policy, gap.verdict, *means, signed(gap.size.value), interval(gap.size)
        return own.policy, "" if own is comparison.standings[0] else "no seed in common", *means, "", ""

    header = (
        "Policy",
        "Verdict",
        *beside,
        name.capitalize(),
        "Difference" if beside else "Above",
        "95% interval",
    )
    return Table(header, [row(own) for own in comparison.standings], text_columns=2)


def _incurred(comparison: Comparison) -> list[CostTerm]:
    standings = comparison.standings
    return [t for t in TERMS if t.name in ALWAYS_SHOWN or any(own.mean(t.name) for own in standings)]


def _terms(comparison: Comparison, terms: Sequence[CostTerm]) -> Table:
    header = ("Policy", "Efficient", *(term.label[0].upper() + term.label[1:] for term in terms), "Left over")
    rows = [
        (
            own.policy,
            "yes" if comparison.is_efficient(own) else "no",
            *(amount(own.mean(term.name)) for term in terms),
            amount(own.mean("coils_unfinished"), 1),
        )
        for own in comparison.standings
    ]
    return Table(header, rows, text_columns=2)


def _distributions(comparison: Comparison) -> Chart:
    figure = comparison.yardstick.name
    points = [
        (own.policy, run.figures[figure], f"seed {seed}")
        for own in comparison.standings
        for seed, run in own.runs.items()
    ]
    names, values, notes = zip(*points, strict=True)
    means = [own.mean(figure) for own in comparison.standings]
    series = [
        Series("a run", names, values, "dots", palette.SKY, notes),
        Series("mean", [own.policy for own in comparison.standings], means, "marks", palette.INK),
    ]
    return Chart(f"{figure.capitalize()} of every run", series, y_title=figure, height=300)


def _gaps(comparison: Comparison) -> Chart:
    best = comparison.standings[0].policy
    gaps = [gap for gap in comparison.differences if gap.other == best]
    series = Series(
        "difference",
        [gap.policy for gap in gaps],
        [gap.size.value for gap in gaps],
        "dots",
        notes=[gap.verdict for gap in gaps],
        ranges=[whisker(gap.size) for gap in gaps],
    )
    title = f"Contribution against {best}" if comparison.yardstick is CONTRIBUTION else f"Cost above {best}"
    return Chart(title, [series], limits=[Limit("", 0, palette.GREY)], height=300, from_zero=True)


def _trade(comparison: Comparison, name: str, terms: Sequence[str], colours: dict[str, str]) -> Chart:
    series = [
        Series(
            own.policy,
            [own.mean(*terms)],
            [own.mean("lateness_cost")],
            "dots",
            colours[own.policy],
            [own.policy],
        )
        for own in comparison.standings
    ]
    return Chart(f"Lateness against {name}", series, name, "lateness cost", height=340)
