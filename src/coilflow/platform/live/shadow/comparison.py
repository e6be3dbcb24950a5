"""The rows of a shadow report, and what its reader must know to judge them."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import reduce
from typing import NamedTuple

from coilflow.agents.policies.base import Policy
from coilflow.formats.live.archives import advice_given
from coilflow.formats.live.journal import Journal
from coilflow.formats.problems import refusal
from coilflow.model.outcome import Outcome
from coilflow.model.scenario import Scenario
from coilflow.platform.levels import Levels
from coilflow.platform.live.floor.scenarios import with_recorded_disruptions
from coilflow.platform.live.shadow import sides
from coilflow.platform.live.shadow.following import NEAR, Verdict, verdicts
from coilflow.platform.live.shadow.plant_record import PlantRecord, plant_record
from coilflow.platform.live.shadow.weeks import WORKS, Side, Week, by_week, weeks_until

ALL_WEEKS = "all"
NOTABLE = 0.01


class Following(NamedTuple):
    starts: int
    advised: int  # those for which the journal has advice
    followed: int
    near: int  # among the first three

    @classmethod
    def of(cls, found: Iterable[Verdict]) -> "Following":
        places = [verdict.place for verdict in found]
        advised = [place for place in places if place is not None]
        return cls(len(places), len(advised), advised.count(1), sum(0 < place <= NEAR for place in advised))


class Row(NamedTuple):
    week: Week
    line: str  # or WORKS
    following: Following
    plant: Side
    simulated: Side


class Comparison(NamedTuple):
    rows: tuple[Row, ...]  # by week, and last for all weeks together
    caveats: tuple[str, ...]

    @property
    def has_margins(self) -> bool:
        return bool(self.rows[-1].plant.margin or self.rows[-1].simulated.margin)


def compare(
    scenario: Scenario, journal: Journal, policy: Policy, levels: Levels, progress: Callable[[float], None]
) -> Comparison:
    record = plant_record(scenario, journal)
    plant = sides.plant_outcome(with_recorded_disruptions(scenario, journal), record)
    if not plant.operations or record.end <= 0:
        cause = "the journal holds no work of any line yet"
        raise refusal(journal.path, cause, "Send `started` and `finished`, or snapshots with `running_on`.")
    pace, weeks = sides.paces(plant), list(weeks_until(scenario.clock, record.end))
    alike = sides.for_simulation(plant, record, pace)
    simulated = sides.simulated_outcome(alike, plant, record.end, policy, levels, progress)
    found = list(verdicts(record.starts, advice_given(journal.path.parent)))
    costs = [by_week(outcome, weeks) for outcome in (plant, simulated)]
    for own in costs:
        own.append({line: reduce(Side.plus, (week[line] for week in own)) for line in own[0]})
    rows = []
    for week, real, advised in zip([*weeks, Week(ALL_WEEKS, 0.0, record.end)], *costs, strict=True):
        within = [each for each in found if week.start <= each.hours < week.end]
        for line in real:
            following = Following.of(each for each in within if line in (WORKS, each.line))
            rows.append(Row(week, line, following, real[line], advised[line]))
    return Comparison(tuple(rows), tuple(_caveats(record, plant, pace, rows[-1])))


def _caveats(record: PlantRecord, plant: Outcome, pace: Mapping[str, float], total: Row) -> Iterator[str]:
    if (less := total.plant.tonnes - total.simulated.tonnes) > NOTABLE * total.plant.tonnes:
        yield f"The simulation finished {less:,.0f} t less than the plant, and has yet to pay for that."
    rolled = {each.line for each in plant.operations if each.rolls}
    if guessed := sorted(rolled - record.roll_changes.keys()):
        yield f"No roll change was reported on {', '.join(guessed)}, so those that are due are priced."
    if pace:
        times = ", ".join(f"{line} {ratio - 1:+.0%}" for line, ratio in pace.items())
        yield f"The simulation has the plant's working times, against the scenario's: {times}."
    unseen = sum(each.start == each.end for each in plant.operations)
    counts = {
        "The plant's steps against a hard rule, which have no price": total.plant.rule_breaks,
        "Starts for which the journal and its archives have no advice": total.following.starts
        - total.following.advised,
        "Operations with no time of their own, as only their finish was reported": unseen,
        "Operations on unknown coils, which are left out": len(record.operations) - len(plant.operations),
        "Coils that were scrapped, split or closed by a snapshot, and are late on neither side": len(
            record.left_early
        ),
        "Holds and rejections, which the simulation is spared": record.counts["hold"],
        "Reworked coils, which the simulation is spared": record.counts["rework"],
        "Corrected coils, whose last values the simulation knows from the first": len(record.revised),
    }
    yield from (f"{what}: {count:,}." for what, count in counts.items() if count)
