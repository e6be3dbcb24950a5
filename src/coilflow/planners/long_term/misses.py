"""What a solved plan fails to do, in words."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from coilflow.model.clock import DAY
from coilflow.model.findings import Finding, warning
from coilflow.planners.long_term.costs import Costs
from coilflow.planners.long_term.network import Network
from coilflow.planners.long_term.parcels import Parcel
from coilflow.planners.long_term.shortages import NOTICEABLE_T, shortages

_LATE_FROM_SHORTAGE = "Mend the shortage of capacity, or move the dates."
_LATE_OTHERWISE = (
    "No one stage is short, but releases, waits, cycles, stock limits or costs hold the work back: "
    "release earlier, move the dates, or raise demand_weight."
)


def late_by_product(network: Network, costs: Costs, levels: Sequence[float]) -> Mapping[str, Sequence[float]]:
    """Late tonnes at each period's end."""
    late: dict[str, list[float]] = defaultdict(lambda: [0.0] * network.periods.count)
    for family, columns in costs.late.items():
        for column, period, _ in columns:
            late[family.product][period] += levels[column]
    return late


def demand_misses(network: Network, late: Mapping[str, Sequence[float]], left: float) -> Iterator[Finding]:
    """`left` are the tonnes that the horizon should have seen finished, and does not."""
    periods = network.periods
    late = {product: tonnes for product, tonnes in sorted(late.items()) if max(tonnes) >= NOTICEABLE_T}
    short = shortages(network) if late or left >= NOTICEABLE_T else []
    yield from short
    for product, tonnes in late.items():
        days = [period for period, each in enumerate(tonnes) if each >= NOTICEABLE_T]
        cause = f"up to {max(tonnes):,.0f} t are late, within {periods.span(days[0], days[-1])}"
        remedy = _LATE_FROM_SHORTAGE if short else _LATE_OTHERWISE
        yield warning(f"product {product}" if product else "demand", cause, remedy)
    if left >= NOTICEABLE_T:
        horizon = network.situation.scenario.planning.long.horizon
        cause = f"{left:,.0f} t are not finished within its {horizon / DAY:g} d"
        yield warning("planning.long.horizon", cause, "Lengthen it to plan them to their end.")


def stock_misses(network: Network, supplied: int, solved: Sequence[float]) -> Iterator[Finding]:
    for stage, stocks in zip(network.site.stages, network.stocks, strict=True):
        levels = [stage.stock.other_t + stock.at(solved) for stock in stocks]
        over = [level - stage.stock.max_t for level in levels]
        under = [stage.stock.min_t - level for level in levels[:supplied]]
        for gaps, side, remedy in (
            (over, "above max_t", "That much is there or released already: release later, or find room."),
            (under, "below min_t", "Release more or earlier, lower min_t, or raise low_stock_cost."),
        ):
            if days := [period for period, gap in enumerate(gaps) if gap >= NOTICEABLE_T]:
                cause = f"up to {max(gaps):,.0f} t {side}, within {network.periods.span(days[0], days[-1])}"
                yield warning(f"stock before {stage.name}", cause, remedy)


def stuck_parcels(parcels: Sequence[Parcel]) -> Iterator[Finding]:
    if stuck := [parcel for parcel in parcels if parcel.stuck]:
        tonnes = sum(parcel.tonnes for parcel in stuck)
        cause = f"{tonnes:,.0f} t have no way through the site and are not planned"
        yield warning(f"coil {stuck[0].coil.name}", cause, "`coilflow check` says what bars them.")
