"""The scenarios that ship with the package."""

from pathlib import Path

BUNDLED = {
    "sold-out-fortnight": "Two weeks of a works with more orders than capacity, judged by contribution",
    "works-week": "A disrupted week with roll campaigns, furnaces that must not run dry, and holding cost",
    "tinplate-week": "A disrupted week of a tinplate works: 21 lines, about 2,000 coils",
    "shutdown-month": "A four-day furnace shutdown before a peak in demand, which takes weeks to prepare",
    "two-stage-month": "Two products on two lines for a month (Iannino et al. 2022, case A)",
    "day-of-700-jobs": "700 orders, six stages, one day's targets (Iannino et al. 2022, case B)",
    "hard-700-jobs": "The same size with unlike coils, set-ups, and stages that wait for each other",
    "coating-outage": "Three coating lines, two of which fail (Iannino et al. 2022, case C)",
    "annealing-line": "One continuous annealing line, with set-ups from a model of its furnace",
    "bell-shop": "A small cold mill on two shifts, with stacks, heating hoods and roll life in km",
}
"""Each name, with what the scenario shows."""


def bundled_folder(name: str) -> Path:
    return Path(__file__).parent / "bundled" / name
