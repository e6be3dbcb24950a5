"""The earliest times that a line's calendar, a warehouse and the targets allow."""

import math

from coilflow.model.clock import DAY, INSTANT
from coilflow.model.coils import GRAM
from coilflow.planners.mid_term.compiling import jitable
from coilflow.planners.mid_term.measures import day_ending, in_band
from coilflow.planners.mid_term.search.draft import Draft
from coilflow.planners.mid_term.tables import CLOSE, TICK, Shop, Table


@jitable
def finish(downtime: Table, first: int, last: int, start: float, work: float) -> float:
    """`Calendar.finish` over a range of rows."""
    for span in range(first, last):
        down, up = downtime[span, 0], downtime[span, 1]
        if start + work <= down + INSTANT or work <= 0:
            break
        if up > start:
            work -= max(0.0, down - start)
            start = up
    return start + work


@jitable
def start_to_end_at(downtime: Table, first: int, last: int, end: float, work: float) -> float:
    """The earliest start from which the work ends no sooner than `end`."""
    for span in range(last - 1, first - 1, -1):
        down, up = downtime[span, 0], downtime[span, 1]
        if down + INSTANT < end <= up:
            end = up + TICK
        if up <= end:
            if end - work >= up - INSTANT:
                break
            work -= end - up
            end = down
    return end - work


@jitable
def next_opening(shop: Shop, line: int, product: int, start: float) -> float:
    """Past a downtime and past the product's stops; the caller repeats until nothing moves."""
    row = shop.lines[line]
    for span in range(row["down_from"], row["down_to"]):
        if shop.downtime[span, 0] > start + INSTANT:
            break
        start = max(start, shop.downtime[span, 1])
    for index in range(row["stop_from"], row["stop_to"]):
        stop = shop.stops[index]
        if stop["product"] == product and stop["start"] - INSTANT <= start < stop["end"]:
            start = stop["end"]
    return start


@jitable
def first_room(moves: Table, first: int, count: int, time: float, most: float) -> float:
    """The first time from which a warehouse holds at most `most`, then and at every later delivery."""
    best, until, delivered = math.inf, math.inf, False
    for index in range(first + count - 1, first - 1, -1):
        move = moves[index]
        if until - move["time"] > CLOSE:  # the level after the last move of its instant
            delivered, full = False, move["level"] > most + GRAM / 2
            earlier = index
            while (
                not delivered and full and earlier > first and move["time"] - moves[earlier]["time"] <= CLOSE
            ):
                delivered, earlier = moves[earlier]["delivered"] != 0, earlier - 1
            if delivered:
                break
            if not full:
                best = max(time, move["time"])
            if move["time"] <= time + CLOSE:
                break
        until = move["time"]
    return best


@jitable
def first_surplus(moves: Table, first: int, count: int, time: float, least: float) -> float:
    """The first time from which a warehouse always holds at least `least`."""
    until = math.inf
    for index in range(first + count - 1, first - 1, -1):
        move = moves[index]
        if until - move["time"] > CLOSE and move["level"] < least - GRAM / 2:
            return until
        if move["time"] <= time:
            break
        until = move["time"]
    return time


@jitable
def add_move(moves: Table, first: int, count: int, time: float, tonnes: float) -> None:
    index = first + count
    while moves[index - 1]["time"] > time:
        moves[index] = moves[index - 1]
        moves[index]["level"] += tonnes
        index -= 1
    move = moves[index]
    move["time"], move["level"], move["delivered"] = time, moves[index - 1]["level"] + tonnes, tonnes > 0


@jitable
def first_day_in_bands(shop: Shop, draft: Draft, size: int, line: int, end: float) -> float:
    """The first end, from `end` on, with which the group exceeds no target."""
    stage = shop.lines[line]["stage"]
    for day in range(day_ending(end), shop.band_from.shape[1] - 1):
        fits = True
        for band in range(shop.band_from[stage, day], shop.band_from[stage, day + 1]):
            tonnes = 0.0
            for member in range(size):
                if in_band(shop, band, draft.group[member], line):
                    tonnes += shop.tasks[draft.group[member]]["weight"]
            fits = fits and draft.made[band] + tonnes <= shop.bands[band]["high"] + GRAM
        if fits:
            break
        end = (day + 1) * DAY + TICK
    return end
