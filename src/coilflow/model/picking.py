"""The coils that a hold or a delay picks."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from coilflow.model.calendars import Span, merged
from coilflow.model.coils import OWN_COLUMNS, Coil
from coilflow.model.events import Delay, Hold, Rush, Where
from coilflow.model.scenario import Scenario

_PLACES = ("next_stage", "last_line")


def columns_of(coils: Iterable[Coil]) -> dict[str, None]:
    """Those that `where` may name."""
    return dict.fromkeys([*OWN_COLUMNS, *_PLACES, *(name for coil in coils for name in coil.attributes)])


def matches(coil: Coil, where: Where) -> bool:
    return all(_has(coil, column, text) for column, text in where.items())


def _has(coil: Coil, column: str, text: str) -> bool:
    value = getattr(coil, column) if column in _PLACES else coil.value(column)
    try:
        return value == text if isinstance(value, str) else bool(value == float(text))
    except ValueError:
        return False


def picks(scenario: Scenario) -> Iterator[tuple[Hold | Delay, list[str]]]:
    """Each hold and delay within the horizon, and its coils: those known by then, by their listed values."""
    known = list(scenario.coils)
    for event in scenario.events:
        if isinstance(event, Rush):
            known += event.coils
        elif isinstance(event, Hold | Delay) and event.at <= scenario.horizon:
            order = event.where.get("order")  # the usual column, tried first for speed
            alike = known if order is None else [coil for coil in known if coil.order == order]
            yield event, [coil.name for coil in alike if matches(coil, event.where)]


def held_spans(scenario: Scenario) -> dict[str, list[Span]]:
    """By coil, when it may start nothing."""
    spans = defaultdict(list)
    for event, names in picks(scenario):
        for name in names if isinstance(event, Hold) else ():
            spans[name].append((event.at, event.at + event.duration))
    return {name: merged(own) for name, own in spans.items()}


def in_words(where: Where) -> str:
    return " and ".join(f"{column} {text}" for column, text in where.items())
