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


def chain_figures(kpis: Mapping[str, Any]) -> list[tuple[str, str, str]]:
    """How closely a run followed its upper levels: label, value and note."""
    rows, quotas = [], kpis.get("quotas", {})
    for key, label, noun in (
        ("stage_days", "Quotas kept", "stage-days"),
        ("part_days", "By product or mix", "days"),
    ):
        if (days := quotas.get(key)) and days["counted"]:
            note = f"{days['kept']:,} of {days['counted']:,} {noun} within {quotas['tolerance']:.0%}"
            rows.append((label, percent(days["share"]), note))
    if rows:
        rows.append(("Shipped in 7 days", f"{amount(quotas['shipped_7d_t'])} t", ""))
    if kpis.get("mid_followed_share") is not None:
        note = "of operations, within 4 h of the time that the mid term gave them"
        rows.append(("Windows kept", percent(kpis["mid_followed_share"]), note))
        kinds = [
            *{c["what"]: c["gave_way"] for solve in kpis["mid_term"] for c in solve["concessions"]}.values()
        ]
        if kinds:
            ways = ", ".join(counted(kinds.count(kind), kind) for kind in sorted(set(kinds)))
            rows.append(("Gave way", ways, f"in {counted(len(kpis['mid_term']), 'mid-term plan')}"))
    return rows


def money(kpis: Mapping[str, Any], key: str) -> str:
    return f"{amount(kpis[key])} {kpis.get('currency', '')}".strip()


def cost_terms(kpis: Mapping[str, Any]) -> list[tuple[str, str, str]]:
    """Label, money and share."""
    terms = _terms(kpis)
    total = sum(terms.values())
    return [
        (label, amount(cost, 2), f"{cost / total:.0%}" if total > 0 else "") for label, cost in terms.items()
    ]


def _terms(kpis: Mapping[str, Any]) -> dict[str, float]:
    """By label; of a schedule's, those that are not 0."""
    from coilflow.model.costs import TERMS

    if kpis["kind"] == "plan long":
        return {name.replace("_", " "): cost for name, cost in kpis.get("cost_terms", {}).items()}
    return (
        {} if kpis.get("partial") else {term.label: kpis[term.name] for term in TERMS if kpis.get(term.name)}
    )


def cost_columns(kpis: Mapping[str, Any]) -> tuple[str, str, str]:
    return "Term", kpis.get("currency", "Cost"), "Share"


def judged_time(kpis: Mapping[str, Any]) -> str:
    """Empty where the whole schedule is judged."""
    if (hours := kpis.get("period_h")) is None:
        return ""
    return f"the first {counted(int(hours // 24), 'day') if hours % 24 == 0 else f'{hours:g} h'}"


def _of_schedule(kpis: Mapping[str, Any]) -> list[Headline]:
    faults = len(kpis.get("errors", ()))
    verdict = Headline(
        "Faults", amount(faults), "it cannot run so" if faults else "every rule holds", faults > 0
    )
    makespan = Headline(
        "Makespan", f"{amount(kpis['makespan_h'], 1)} h", f"{kpis['makespan_h'] / 24:.1f} days"
    )
    return [
        *[verdict] * (kpis["kind"] == "check"),
        *(_of_partial_plan(kpis) if kpis.get("partial") else _main(kpis)),
        *_shortfall(kpis),
        *_by_line("Stops", kpis["stops_by_line"], "continuous line"),
        *_by_line("Roll changes", kpis["roll_changes_by_line"], "line"),
        *[_coils(kpis), makespan] * ("period_h" not in kpis),
        Headline("Set-ups", f"{amount(kpis['setup_h'], 1)} h", counted(kpis["dummy_coils"], "dummy coil")),
        *_energy(kpis),
    ]


def _has_margins(kpis: Mapping[str, Any]) -> bool:
    return bool(kpis["judged_by"] == "contribution")


def _of_partial_plan(kpis: Mapping[str, Any]) -> list[Headline]:
    """Lateness counts every unfinished coil up to the horizon, which says nothing of such a plan."""
    margin = Headline(
        "Margin", money(kpis, "margin"), f"of the {amount(kpis['shipped_t'])} t that it finishes"
    )
    return [
        *[margin] * _has_margins(kpis),
        Headline("Transition cost", money(kpis, "transition_cost"), "of the planned operations"),
        Headline("Operations", amount(kpis["operations"]), "in this plan"),
    ]


def _main(kpis: Mapping[str, Any]) -> list[Headline]:
    largest = sorted(_terms(kpis).items(), key=lambda term: -term[1])[:2]
    shares = ", ".join(f"{cost / kpis['cost']:.0%} {label}" for label, cost in largest if kpis["cost"] > 0)
    cost = Headline("Cost", money(kpis, "cost"), shares)
    earned = f"{amount(kpis['margin'])} margin less {amount(kpis['cost'])} cost"
    contribution = Headline("Contribution", money(kpis, "contribution"), earned, kpis["contribution"] < 0)
    shipped_t = sum(kpis["shipped_t_by_day"])
    missed = f"{counted(kpis['orders_late'], 'order')} late ({counted(kpis['coils_late'], 'coil')})"
    missed += f", {kpis['orders_short']:,} short" if kpis["orders_short"] else ""
    runs_on = _has_margins(kpis) or "period_h" in kpis
    in_progress = Headline(
        "Work in progress",
        f"{amount(kpis['wip_end_t'])} t",
        f"at the end, and {amount(kpis['backlog_end_t'])} t not begun",
    )
    flow = "from release to finish" if runs_on else f"{amount(kpis['wip_t'])} t in progress on average"
    return [
        contribution if _has_margins(kpis) else cost,
        Headline("Shipped", f"{amount(shipped_t)} t", f"{amount(kpis['shipped_t_per_day'])} t a day"),
        Headline("On time in full", percent(kpis["otif_share"], 1), missed),
        *[in_progress] * runs_on,
        *_standing(kpis["standing_h_by_line"]),
        *[cost] * _has_margins(kpis),
        Headline("Flow time", f"{amount(kpis['flow_time_h'], 1)} h", flow),
    ]


def _shortfall(kpis: Mapping[str, Any]) -> list[Headline]:
    if "shortfall_price" not in kpis:
        return []
    return [Headline("Short of the targets", money(kpis, "shortfall_price"), "at the shortfall cost")]


def _standing(hours: Mapping[str, float]) -> list[Headline]:
    """Nothing for a site without a continuous line."""
    if not hours:
        return []
    worst = max(hours, key=hours.__getitem__)
    note = f"on {counted(len(hours), 'continuous line')}"
    if round(hours[worst], 1):
        note = f"most on {worst} ({amount(hours[worst], 1)} h)" if len(hours) > 1 else f"on {worst}"
    return [Headline("Lines stood", f"{amount(sum(hours.values()), 1)} h", note)]


def _coils(kpis: Mapping[str, Any]) -> Headline:
    left = kpis["coils_unfinished"] - kpis["coils_unmade"]
    planned = kpis["kind"] == "plan mid"
    where = "beyond this plan" if planned else "left over"
    notes = [f"{left:,} {where}" if left else "none left over"]
    notes += [f"{kpis['coils_unmade']:,} unmade"] * bool(kpis["coils_unmade"])
    notes += [f"{kpis['coils_cancelled']:,} cancelled"] * bool(kpis["coils_cancelled"])
    alarm = left > 0 and not planned
    return Headline("Coils finished", amount(kpis["coils_finished"]), ", ".join(notes), alarm)


def _by_line(label: str, counts: Mapping[str, int], kind: str) -> list[Headline]:
    """Nothing for a site without the rule."""
    if not counts:
        return []
    most = max(counts, key=counts.__getitem__)
    note = f"on {counted(len(counts), kind)}"
    if counts[most] and len(counts) > 1:
        note = f"most on {most} ({counts[most]:,})"
    return [Headline(label, amount(sum(counts.values())), note)]


def _energy(kpis: Mapping[str, Any]) -> list[Headline]:
    mwh = kpis.get("energy_mwh")
    return (
        [Headline("Energy", f"{amount(mwh, 1)} MWh", f"{amount(kpis['co2_t'], 1)} t of CO2")] if mwh else []
    )


def _of_flow(kpis: Mapping[str, Any]) -> list[Headline]:
    last, tonnes = [*kpis["tonnes_by_stage"].items()][-1]
    shown = [] if kpis["cost"] is None else [Headline("Cost", money(kpis, "cost"), "of the flow model")]
    shown.append(Headline("Days planned", amount(kpis["days"])))
    shown.append(Headline("Output", f"{amount(tonnes)} t", f"from {last}"))
    if "tonnes_late" in kpis:
        shown.append(Headline("Overdue", f"{amount(kpis['tonnes_late'])} t", "the most at any day's end"))
    if "tonnes_unfinished" in kpis:
        shown.append(Headline("Unfinished", f"{amount(kpis['tonnes_unfinished'])} t", "after the last day"))
    return shown
