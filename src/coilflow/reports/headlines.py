"""An outcome's main figures in words, shared by the terminal's summary and the report."""

from collections.abc import Mapping
from typing import Any, NamedTuple

OBJECTIVE_COLUMNS = ("Objective", "Status", "Value", "Bound")


class Headline(NamedTuple):
    label: str
    value: str
    note: str = ""
    alarm: bool = False


def amount(number: float | None, decimals: int = 0) -> str:
    return "–" if number is None else f"{round(number, decimals) + 0:,.{decimals}f}"


def percent(share: float | None, decimals: int = 0) -> str:
    """Never rounds up to 100%, which would hide the few that are missing."""
    if share is None:
        return "–"
    return f"{min(share, 1 - 10 ** -(decimals + 2)) if share < 1 else share:.{decimals}%}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def headlines(kpis: Mapping[str, Any]) -> list[Headline]:
    return _of_flow(kpis) if kpis["kind"] == "plan long" else _of_schedule(kpis)


def objectives(kpis: Mapping[str, Any]) -> list[tuple[str, str, str, str]]:
    return [
        (each["name"], each["status"], amount(each["value"], 2), amount(each["bound"], 2))
        for each in kpis.get("objectives", ())
    ]


def cost_terms(kpis: Mapping[str, Any]) -> list[tuple[str, str]]:
    return [(term.replace("_", " "), amount(cost, 2)) for term, cost in kpis.get("cost_terms", {}).items()]


def _of_schedule(kpis: Mapping[str, Any]) -> list[Headline]:
    left, cancelled = kpis["coils_unfinished"], kpis["coils_cancelled"]
    partial = kpis["kind"] == "plan mid" and left > 0  # a plan may end with its window
    rest = f"{left:,} {'beyond this plan' if partial else 'left over'}" if left else "none left over"
    rest += f", {cancelled:,} cancelled" if cancelled else ""
    terms = f"{amount(kpis['transition_cost'])} transitions + {amount(kpis['lateness_cost'])} lateness"
    running = {"energy": "energy_cost", "CO2": "co2_cost", "quality": "quality_cost"}
    terms += "".join(f" + {amount(kpis[key])} {word}" for word, key in running.items() if kpis.get(key))
    cost = Headline("Cost", amount(kpis["cost"]), terms)
    on_time = Headline(
        "On time", percent(kpis["on_time_share"], 1), f"{counted(kpis['coils_late'], 'coil')} late"
    )
    if partial:
        # Lateness counts every unfinished coil up to the horizon, which says nothing of such a plan.
        cost = Headline("Transition cost", amount(kpis["transition_cost"]), "of the planned operations")
        on_time = Headline("Operations", amount(kpis["operations"]), "in this plan")
    faults = len(kpis.get("errors", ()))
    verdict = Headline(
        "Faults", amount(faults), "it cannot run so" if faults else "every rule holds", faults > 0
    )
    return [
        *[verdict] * (kpis["kind"] == "check"),
        cost,
        on_time,
        Headline("Coils finished", amount(kpis["coils_finished"]), rest, alarm=left > 0 and not partial),
        Headline("Makespan", f"{amount(kpis['makespan_h'], 1)} h", f"{kpis['makespan_h'] / 24:.1f} days"),
        Headline("Set-ups", f"{amount(kpis['setup_h'], 1)} h", counted(kpis["dummy_coils"], "dummy coil")),
        *_energy(kpis),
    ]


def _energy(kpis: Mapping[str, Any]) -> list[Headline]:
    mwh = kpis.get("energy_mwh")
    return (
        [Headline("Energy", f"{amount(mwh, 1)} MWh", f"{amount(kpis['co2_t'], 1)} t of CO2")] if mwh else []
    )


def _of_flow(kpis: Mapping[str, Any]) -> list[Headline]:
    last, tonnes = [*kpis["tonnes_by_stage"].items()][-1]
    shown = [] if kpis["cost"] is None else [Headline("Cost", amount(kpis["cost"]), "of the flow model")]
    shown.append(Headline("Days planned", amount(kpis["days"])))
    shown.append(Headline("Output", f"{amount(tonnes)} t", f"from {last}"))
    if "tonnes_late" in kpis:
        shown.append(Headline("Overdue", f"{amount(kpis['tonnes_late'])} t", "the most at any day's end"))
    if "tonnes_unfinished" in kpis:
        shown.append(Headline("Unfinished", f"{amount(kpis['tonnes_unfinished'])} t", "after the last day"))
    return shown
