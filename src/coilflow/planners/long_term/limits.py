"""What the lines' time allows."""

from collections import defaultdict

from coilflow.planners.long_term.network import Flow, Network
from coilflow.planners.program import Terms


def limit_flows(network: Network, reserve: float) -> None:
    """`reserve` is the share of each line's time after the first period that is left free."""
    _limit_lines(network, reserve)
    _limit_stopped_products(network)
    _keep_resting(network)
    for index, stage in enumerate(network.site.stages):
        if not any(line.batch for line in stage.lines):
            _keep_latecomers(network, index)


def _hours(network: Network, flow: Flow) -> list[tuple[int, float]]:
    """Of its line, per tonne and by period."""
    pace = flow.family.paces[flow.line]
    spread = network.lines[flow.line].spread(flow.starts, pace.cycle)
    assert spread
    return [(period, pace.hours_per_t * share) for period, share in spread.shares]


def _limit_lines(network: Network, reserve: float) -> None:
    load: dict[tuple[str, int], Terms] = defaultdict(list)
    for flow in network.all_flows():
        for period, hours in _hours(network, flow):
            load[flow.line, period].append((flow.column, hours))
    for (line, period), terms in load.items():
        hours = network.lines[line].hours(period) * (1 - reserve * bool(period))
        network.line_rows[line, period] = network.program.at_most(terms, hours)


def _limit_stopped_products(network: Network) -> None:
    begun: dict[tuple[str, int], list[Flow]] = defaultdict(list)
    for flow in network.all_flows():
        if network.site.lines[flow.line].product_stops:
            begun[flow.line, flow.starts].append(flow)
    for (line, period), flows in begun.items():
        capacity = network.lines[line]
        for products in capacity.stopped_together():
            if (allowed := capacity.hours(period, products)) < capacity.hours(period):
                stopped = (flow for flow in flows if flow.family.product in products)
                network.program.at_most(
                    [(each.column, _hours(network, each)[0][1]) for each in stopped], allowed
                )


def _keep_resting(network: Network) -> None:
    """A short wait passes within the day, but not for what busy lines deliver in the day's last hours."""
    feeding: dict[tuple[int, int], dict[str, list[Flow]]] = defaultdict(lambda: defaultdict(list))
    for flow in network.all_flows():
        onward = flow.place.onward[flow.line]
        if onward and flow.rested == flow.starts and network.site.gap(onward.stage):
            feeding[onward.stage, flow.starts][flow.line].append(flow)
    for (stage, period), lines in feeding.items():
        terms, early = [(column, -1.0) for column, _ in network.stocks[stage][period].terms], 0.0
        for line, flows in lines.items():
            slowest = max(flow.family.paces[line].hours_per_t for flow in flows)
            terms += [(flow.column, flow.family.paces[line].hours_per_t / slowest) for flow in flows]
            early += network.lines[line].hours(period, spare=network.site.gap(stage)) / slowest
        network.program.at_most(terms, early)


def _keep_latecomers(network: Network, stage: int) -> None:
    """What is released late in a day must wait, as far as the stage at its fastest could not take it."""
    periods, fastest, places = network.periods, defaultdict[str, float](float), []
    for family in network.families:
        for place in family.places.values():
            if place.stage == stage:
                places.append(place)
                for line in place.onward:
                    fastest[line] = max(fastest[line], 1 / family.paces[line].hours_per_t)
    rate = sum(fastest.values())
    later: dict[int, float] = defaultdict(float)
    left: dict[int, float] = defaultdict(float)
    for parcel in sorted(
        (parcel for place in places for parcel in place.parcels), key=lambda parcel: -parcel.ready
    ):
        period = periods.starting(parcel.ready)
        if period < periods.count and parcel.ready > periods.start(period):
            later[period] += parcel.tonnes
            left[period] = max(left[period], later[period] - rate * (periods.end(period) - parcel.ready))
    for period, tonnes in left.items():
        if tonnes > 0:
            queues = (network.queues.get((place, period)) for place in places)
            network.program.at_least([(queue, 1.0) for queue in queues if queue is not None], tonnes)
