"""How the studies' pages write differences and settings."""

from coilflow.experiments.intervals import Estimate
from coilflow.experiments.questions.paired_runs import PairedRuns
from coilflow.reports.headlines import amount, counted


def signed(number: float, decimals: int = 0) -> str:
    return ("+" if round(number, decimals) > 0 else "") + amount(number, decimals)


def interval(estimate: Estimate, decimals: int = 0) -> str:
    if estimate.low is None or estimate.high is None:
        return "–"
    return f"{signed(estimate.low, decimals)} to {signed(estimate.high, decimals)}"


def whisker(estimate: Estimate) -> tuple[float, float]:
    value, low, high = estimate
    return (value, value) if low is None or high is None else (low, high)


def subtitle(kind: str, paired: PairedRuns) -> str:
    runs = counted(len(paired.seeds), "replication")
    return " · ".join(
        [kind, f"policy {paired.policy.name}", f"levels {', '.join(paired.levels.names)}", runs]
    )
