"""The report of a chemical site's plan: what to move, the reactors, stocks against limits, and rates."""

from collections.abc import Sequence

from coilflow.formats.cases.site import Limit as SiteLimit
from coilflow.planners.process.rto.plan import SitePlan
from coilflow.reports.charts import Chart, Limit, Series
from coilflow.reports.gantt import Bar, Gantt, Row
from coilflow.reports.headlines import Headline, amount, counted
from coilflow.reports.page import Page, Section, Table
from coilflow.reports.palette import BLUE, RED, TEAL


def rto_page(plan: SitePlan) -> Page:
    spec, opening = plan.site.spec, plan.opening
    limits = [
        _limit_chart(plan, name, limit) for name, limit in spec.limits.items() if limit.min != limit.max
    ]
    sections = [
        Section(
            "Sales to move", [_moves(plan)] if plan.moves else [], "With these changes every sale is in time."
        ),
        Section(
            "Reactors",
            [_gantt(plan), _batches(plan)] if plan.batches else [],
            "Service time shows as set-up.",
        ),
        Section("Stocks", [_stock_chart(plan, name) for name in plan.stocks], "A sudden drop is a sale.", 3),
        Section("Rates", [_rate_chart(plan, name) for name in plan.rates], columns=3),
        Section("Process limits", limits, "Each is a weighted sum of rates or stocks.", 3),
    ]
    subtitle = f"Hours {opening.hour} to {opening.end}. {spec.description}".strip()
    return Page(
        spec.name, subtitle, _headlines(plan), plan.findings, [each for each in sections if each.blocks]
    )


def _headlines(plan: SitePlan) -> list[Headline]:
    sold = sum(sale.tonnes for sale in plan.site.sales if plan.opening.hour < sale.hour <= plan.opening.end)
    late = sum(move.tonnes for move in plan.moves)
    swapped = sum(each.tonnes for each in plan.deliveries if each.loaded != each.product)
    errors = sum(finding.severity == "error" for finding in plan.findings)
    before = plan.heuristic_objective
    how = (
        "batches by the heuristic" if before is None else f"{amount(before, 1)} with the heuristic's batches"
    )
    reactors = len({batch.reactor for batch in plan.batches})
    return [
        Headline("Objective", amount(plan.objective, 1), how),
        Headline("Sales in time", f"{amount(sold - late)} t", f"of {amount(sold)} t", alarm=bool(plan.moves)),
        Headline("From substitutes", f"{amount(swapped)} t"),
        Headline("Batches", amount(len(plan.batches)), f"on {counted(reactors, 'reactor')}"),
        Headline("Errors", amount(errors), counted(len(plan.findings) - errors, "warning"), alarm=errors > 0),
    ]


def _moves(plan: SitePlan) -> Table:
    rows = [
        (m.product, amount(m.tonnes, 1), str(m.from_h), str(m.to_h or "beyond this plan")) for m in plan.moves
    ]
    return Table(("Product", "Tonnes", "From hour", "To hour"), rows)


def _batches(plan: SitePlan) -> Table:
    rows = [(b.reactor, b.product, str(b.start_h), str(b.end_h), amount(b.tonnes, 1)) for b in plan.batches]
    return Table(("Reactor", "Product", "From hour", "To hour", "Tonnes"), rows, 2, "Batches")


def _gantt(plan: SitePlan) -> Gantt:
    spec, bars = plan.site.spec, []
    for batch in plan.batches:
        reacted = batch.start_h + spec.batch_products[batch.product].reacting
        bars.append(Bar(batch.reactor, batch.start_h, reacted, batch.product))
        if reacted < batch.end_h:
            bars.append(Bar(batch.reactor, reacted, batch.end_h, kind="set-up"))
    return Gantt([Row(reactor) for reactor in spec.reactors], bars)


def _stock_chart(plan: SitePlan, name: str) -> Chart:
    stock, hours = plan.site.spec.stocks[name], range(plan.opening.hour, plan.opening.end + 1)
    limits = [Limit("min", stock.min_t)] if stock.min_t else []
    limits += [] if stock.max_t is None else [Limit("max", stock.max_t)]
    return Chart(
        name, [Series(name, hours, plan.stocks[name])], "Hour", "t", limits, height=190, from_zero=True
    )


def _rate_chart(plan: SitePlan, name: str) -> Chart:
    product = plan.site.spec.products[name]
    low = product.min_rate if any(product.min_rate) else None
    return _hourly_chart(plan, Series(name, [], plan.rates[name], colour=TEAL), "t/h", low, product.max_rate)


def _limit_chart(plan: SitePlan, name: str, limit: SiteLimit) -> Chart:
    sums = [
        sum(weight * plan.rates[product][step] for product, weight in limit.rates.items())
        + sum(weight * plan.stocks[product][step + 1] for product, weight in limit.stocks.items())
        for step in range(len(plan.opening.hours))
    ]
    return _hourly_chart(plan, Series(name, [], sums, colour=BLUE), "", limit.min, limit.max)


def _hourly_chart(
    plan: SitePlan, values: Series, unit: str, low: Sequence[float] | None, high: Sequence[float] | None
) -> Chart:
    hours = plan.opening.hours
    series = [Series(values.name, hours, [round(y or 0, 4) for y in values.y], "step", values.colour)]
    limits = []
    for name, bound in (("min", low), ("max", high)):
        if bound and len(set(bound)) == 1:
            limits.append(Limit(name, bound[0]))
        elif bound:
            series.append(Series(name, hours, [bound[hour % len(bound)] for hour in hours], "step", RED))
    return Chart(values.name, series, "Hour", unit, limits, height=190, from_zero=True)
