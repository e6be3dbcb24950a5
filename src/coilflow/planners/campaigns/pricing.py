"""What a line's sequence costs, and what a change to it would."""

from numba import njit

from coilflow.planners.campaigns.tables import DATES, NEVER, Board, Ints, Record, Records

# Only compiled code calls these, and they allocate nothing.
inner = njit(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, error_model="numpy")


@inner
def _real_time(pauses: Records, line: int, clock: float) -> float:
    time, k = clock, 0
    while pauses[line, k]["at"] < clock - 1e-9:
        time += pauses[line, k]["hours"]
        k += 1
    return time


@inner
def _end(clock: float, arc: Record, seat: Record) -> float:
    start = max(clock + arc["hours"], seat["release"])
    return float((seat["opens"] if seat["shuts"] <= start < seat["opens"] else start) + seat["hours"])


@inner
def _lateness(lot: Record, end: float) -> float:
    cost = 0.0
    for k in range(DATES):
        if end <= lot["due"][k]:
            break
        cost += lot["slope"][k] * (end - lot["due"][k])
    return cost


@inner
def overrun(line: Record, clock: float) -> float:
    return float(line["finish_price"] * max(0.0, clock - line["finish_by"]))


@inner
def retime(board: Board, line: int, first: int) -> None:
    """Brings the running totals up to date from a place on."""
    arcs, seats, lots, lines, rows, pauses = board
    for place in range(first, lines[line]["length"] + 1):
        before, row = rows[line, place - 1], rows[line, place]
        lot, seat = lots[row["lot"]], seats[line, row["lot"]]
        arc = arcs[lines[line]["rules"], before["lot"], row["lot"]]
        row["end"] = _end(before["end"], arc, seat)
        end = _real_time(pauses, line, row["end"])
        lateness = _lateness(lot, end)
        row["late"] = before["late"] + lateness
        row["cost"] = before["cost"] + arc["cost"] + seat["cost"] + lot["flow"] * end + lateness
        lot["line"], lot["place"] = line, place


@inner
def change_of(
    board: Board, line: int, first: int, stop: int, new: Ints, size: int, limit: float
) -> tuple[float, int]:
    """The change in a line's cost if `new[:size]` replaces places `first` to `stop`, and the work to find it.

    It gives up with NEVER once the change is sure to exceed the limit.
    """
    arcs, seats, lots, lines, rows, pauses = board
    rules, length = lines[line]["rules"], lines[line]["length"]
    old = rows[line, length]["cost"] + overrun(lines[line], rows[line, length]["end"])
    last, clock, cost = (
        rows[line, first - 1]["lot"],
        rows[line, first - 1]["end"],
        rows[line, first - 1]["cost"],
    )
    steps = size + length + 1 - stop
    for step in range(steps):
        place = stop + step - size
        lot = new[step] if step < size else rows[line, place]["lot"]
        arc, seat = arcs[rules, last, lot], seats[line, lot]
        clock = _end(clock, arc, seat)
        end = _real_time(pauses, line, clock)
        cost += arc["cost"] + seat["cost"] + lots[lot]["flow"] * end + _lateness(lots[lot], end)
        last = lot
        if step >= size and clock > rows[line, place]["end"] - 1e-9:
            # What follows is unchanged and no earlier, so it costs at least what it did.
            least = cost - rows[line, place]["cost"]
            if clock < rows[line, place]["end"] + 1e-9:
                return least, step
            if least > limit:
                return NEVER, step
        if cost - old > limit:
            return NEVER, step
    return cost + overrun(lines[line], clock) - old, steps


@inner
def _joints(arcs: Records, rules: int, left: int, right: int, head: int, tail: int) -> float:
    """The arcs that tie a stretch between its neighbours. -1 stands for no stretch, or no right neighbour."""
    into = arcs[rules, left, head]["cost"] if head >= 0 else 0.0
    return float(into + (arcs[rules, tail if head >= 0 else left, right]["cost"] if right >= 0 else 0.0))


@inner
def hopeful_change(
    arcs: Records, rows: Records, about: Record, line: int, first: int, stop: int, head: int, tail: int
) -> float:
    """A quick, hopeful guess at `change_of`, for a new stretch from `head` to `tail`.

    It prices the stretch's two ends, and supposes that the lots near it stop being late.
    """
    rules, length = about["rules"], about["length"]
    left, right = rows[line, first - 1]["lot"], rows[line, stop]["lot"] if stop <= length else -1
    old_head = rows[line, first]["lot"] if stop > first else -1
    joints = _joints(arcs, rules, left, right, head, tail)
    joints -= _joints(arcs, rules, left, right, old_head, rows[line, stop - 1]["lot"])
    near = rows[line, min(length, stop + 4)]["late"]
    further = rows[line, length]["late"] - near + overrun(about, rows[line, length]["end"])
    return float(joints - (near - rows[line, first - 1]["late"]) - 0.05 * further)
