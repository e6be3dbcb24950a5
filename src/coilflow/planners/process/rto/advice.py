"""Reads the slacks of a solved program as warnings and errors that say what to move."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from coilflow.formats.cases.measured import Opening
from coilflow.formats.cases.site import Sale, Site
from coilflow.model.findings import Finding, error, warning
from coilflow.planners.process.rto.program import SiteProgram, Slack, most_feed
from coilflow.planners.process.rto.ranks import value_of

_NOTICEABLE = 1e-4


class Delivery(NamedTuple):
    hour: int
    product: str
    loaded: str  # the product itself, or a substitute
    tonnes: float  # of the product sold
    tonnes_loaded: float  # which leave the stock of `loaded`


class Move(NamedTuple):
    product: str
    tonnes: float
    from_h: int
    to_h: int | None  # None: beyond this plan


def deliveries_of(program: SiteProgram) -> list[Delivery]:
    found = []
    for (hour, sold, loaded), amount in program.deliveries.items():
        ratio = program.spec.all_products[sold].substitutes.get(loaded, 1.0)
        found.append(Delivery(hour, sold, loaded, value_of(amount), ratio * value_of(amount)))
    return sorted(each for each in found if each.tonnes > _NOTICEABLE)


def moves_of(site: Site, opening: Opening, deliveries: Sequence[Delivery]) -> list[Move]:
    """The changes to the sales table after which every sale is in time."""
    moves = []
    for name in site.spec.stocks:
        spare: dict[int, float] = {}
        for hour, tonnes in [
            *((each.hour, each.tonnes) for each in deliveries if each.product == name),
            *(
                (s.hour, -s.tonnes)
                for s in site.sales
                if s.product == name and opening.hour < s.hour <= opening.end
            ),
        ]:
            spare[hour] = spare.get(hour, 0.0) + tonnes
        hours = sorted(spare)
        for due in hours:
            for later in hours:
                if later > due and (tonnes := min(-spare[due], spare[later])) > 10 * _NOTICEABLE:
                    moves.append(Move(name, tonnes, due, later))
                    spare[due], spare[later] = spare[due] + tonnes, spare[later] - tonnes
            if -spare[due] > 10 * _NOTICEABLE:
                moves.append(Move(name, -spare[due], due, None))
    return moves


def findings_of(
    program: SiteProgram, deliveries: Sequence[Delivery], moves: Sequence[Move], reasons: Mapping[str, str]
) -> list[Finding]:
    """`reasons` says for each late product what holds it back."""
    broken = [finding for slack in program.slacks for finding in _broken(program, slack)]
    return [*broken, *(_late(move, reasons[move.product]) for move in moves), *_substituted(deliveries)]


def unmet_batch_sales(site: Site, unmet: Sequence[Sale]) -> list[Finding]:
    if not unmet:
        return []
    remedy = "Move that sale, or let a joint plan look for a better order of batches."
    findings = [
        error(
            sale.product,
            f"no reactor can make the {in_tonnes(sale.tonnes)} sold on {_when(sale.hour)} in time",
            remedy,
        )
        for sale in unmet
    ]
    if feed := ", ".join(f"{hourly:.3g} t/h of {name}" for name, hourly in most_feed(site).items()):
        cause = f"to be cautious, rates and stocks allow for the most that the reactors can use: {feed}"
        findings.append(warning("batches", cause))
    return findings


def _late(move: Move, reason: str) -> Finding:
    cause = f"{in_tonnes(move.tonnes)} of the sale on {_when(move.from_h)} cannot be ready"
    target = "beyond this plan, or cancel it" if move.to_h is None else f"to {_when(move.to_h)}"
    return error(move.product, cause, f"Move that much {target}. {reason}")


def _substituted(deliveries: Sequence[Delivery]) -> Iterator[Finding]:
    swapped = [each for each in deliveries if each.loaded != each.product]
    for name in dict.fromkeys(each.product for each in swapped):
        parts = (
            f"{d.loaded} covers {in_tonnes(d.tonnes)} on {_when(d.hour)}"
            for d in swapped
            if d.product == name
        )
        yield warning(name, f"it runs short, so {'; '.join(parts)}", "The sales can stay as planned.")


def _broken(program: SiteProgram, slack: Slack) -> Iterator[Finding]:
    amounts = {hour: found for hour, each in slack.amounts.items() if (found := value_of(each)) > _NOTICEABLE}
    if not amounts:
        return
    first, worst = min(amounts), max(amounts.values())
    span = f"for {len(amounts)} h, first on {_when(first + 1)}"
    if slack.kind == "balance":
        cause = f"up to {worst:.3g} t/h {'are left over' if slack.above else 'are lacking'} {span}"
        yield error(
            slack.name, f"it cannot be stored, and {cause}", "Check the rates of what makes and uses it."
        )
    elif slack.kind == "ramp":
        cause = f"its rate changes by up to {worst:.3g} t/h more than its ramp {span}"
        yield error(slack.name, cause, "Check the ramp against its least and most rates, and what it feeds.")
    elif slack.kind == "stock":
        side = "above its most" if slack.above else "below its least"
        cause = f"the stock is up to {in_tonnes(worst)} {side} {span}"
        remedy = _make_room(program.site, [slack.name], in_tonnes(worst), first + 1)
        yield error(
            slack.name, cause, remedy if slack.above else "Moving sales cannot mend this: make or buy more."
        )
    else:
        limit = program.spec.limits[slack.name]
        cause = (
            f"the sum is up to {worst:,.4g} {'above its most' if slack.above else 'below its least'} {span}"
        )
        remedy = "Moving sales later cannot mend this: check the limit against the rates and stocks."
        if slack.above and not limit.rates:
            remedy = _make_room(program.site, list(limit.stocks), "that much", first + 1)
        yield warning(slack.name, cause) if limit.soft else error(slack.name, cause, remedy)


def _make_room(site: Site, products: Sequence[str], amount: str, hour: int) -> str:
    later = next((sale for sale in site.sales if sale.product in products and sale.hour > hour), None)
    forward = f", or bring the sale of {later.product} on {_when(later.hour)} forward" if later else ""
    return f"Sell {amount} more by hour {hour}{forward}."


def _when(hour: int) -> str:
    return f"day {(hour - 1) // 24 + 1} (hour {hour})"


def in_tonnes(tonnes: float) -> str:
    return f"{tonnes:,.1f} t" if tonnes >= 1 else f"{tonnes:.2g} t"
