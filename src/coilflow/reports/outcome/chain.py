"""How closely a run kept its quotas and its orders' windows, and what had to give way."""

from collections.abc import Iterator

from coilflow.analysis.figures import Figures
from coilflow.analysis.quotas import LARGE_T, QuotaDay, QuotaDays
from coilflow.model.clock import DAY
from coilflow.model.outcome import Outcome
from coilflow.reports.headlines import amount, chain_figures
from coilflow.reports.page import Block, Section, Table

_MOST_ROWS = 15


def chain(figures: Figures) -> Section | None:
    if not (summary := chain_figures(figures.kpis)):
        return None
    outcome, tolerance = figures.outcome, figures.outcome.scenario.planning.mid.tolerance
    days = QuotaDays(outcome)
    missed = [each for each in (*days.stages, *days.parts) if each.large and not each.kept(tolerance)]
    missed.sort(key=lambda each: -abs(each.made - each.quota))
    # Several plans of a day may say the same, and the last one stands.
    latest = {
        each.what: (solve.planned_at, each) for solve in outcome.mid_solves for each in solve.concessions
    }
    conceded = sorted(latest.values(), key=lambda each: -each[1].tonnes)
    tables = [
        Table(
            ("Quota", "What happened that day", "Day", "Planned, t", "Made, t"),
            [
                (day.subject, _causes(outcome, day), str(day.day), amount(day.quota), amount(day.made))
                for day in sorted(missed[:_MOST_ROWS])
            ],
            2,
            _title("Quotas that were missed", len(missed)),
        ),
        Table(
            ("Plan of", "Gave way", "What", "Why", "Tonnes"),
            [
                (outcome.scenario.clock.label(at), each.gave_way, each.what, each.why, amount(each.tonnes))
                for at, each in sorted(conceded[:_MOST_ROWS])
            ],
            4,
            _title("What gave way in the shift plans", len(conceded)),
        ),
    ]
    blocks: list[Block] = [
        Table(("Figure", "Value", "Of"), summary, 3),
        *(each for each in tables if each.rows),
    ]
    note = (
        f"A quota is the one that stood before its day began. Days count if more than {LARGE_T:,.0f} t were "
        "planned or made."
    )
    return Section("Quotas and windows", blocks, note)


def _title(title: str, rows: int) -> str:
    return f"{title}: the largest {_MOST_ROWS} of {rows:,}" if rows > _MOST_ROWS else title


def _causes(outcome: Outcome, day: QuotaDay) -> str:
    what = f"{day.subject} on day {day.day} "
    reasons = [
        each.why for solve in outcome.mid_solves for each in solve.concessions if each.what.startswith(what)
    ]
    return "; ".join([*reasons[-1:], *_breakdowns(outcome, day)]) or "–"


def _breakdowns(outcome: Outcome, day: QuotaDay) -> Iterator[str]:
    site, hours = outcome.scenario.site, dict[str, float]()
    for line, start, end, cause in outcome.downtime:
        if cause == "breakdown" and site.lines[line].stage == day.stage:
            lost = min(end, day.day * DAY) - max(start, (day.day - 1) * DAY)
            hours[line] = hours.get(line, 0.0) + max(0.0, lost)
    yield from (f"{line} broke down for {lost:.1f} h" for line, lost in hours.items() if lost >= 0.5)
