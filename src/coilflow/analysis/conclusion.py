"""A finished run's outcome, with what its agents' log has to add."""

from dataclasses import replace

from coilflow.agents.log import LogAgent
from coilflow.analysis.diagnostics.auctions import cap_findings, refused_coils, unfinished_findings
from coilflow.analysis.economics.book import BidBook
from coilflow.analysis.economics.figures import economics
from coilflow.model.costs import Pricing
from coilflow.model.findings import Finding, warning
from coilflow.model.outcome import Outcome
from coilflow.platform.simulation.network import LossyRuntime
from coilflow.platform.simulation.works import Works


def keep_bids(works: Works) -> BidBook:
    """Call it before the first step."""
    book = BidBook(works.floor, works.policy)
    works.runtime.log.reader = book.read
    return book


def concluded(works: Works, book: BidBook | None = None) -> Outcome:
    outcome, log, policy = works.outcome(), works.runtime.log, works.policy
    refused = refused_coils(works.floor, outcome, log.voids)
    details: dict[str, object] = {}
    if book:
        outcome = replace(outcome, bids=book.rows(outcome))
        details |= economics(Pricing(outcome), book.groups())
    details |= {"bids_capped": log.bids_capped, "coils_refused": len(set().union(*refused.values()))}
    if lossy := isinstance(runtime := works.runtime, LossyRuntime):
        details |= {"messages_sent": runtime.links.sent, "messages_lost": runtime.links.lost}
    findings = (
        *works.scenario.warnings,
        *outcome.findings,
        *unfinished_findings(outcome, policy, refused, log.voids),
        *cap_findings(policy, log.bids_capped),
        *([] if lossy else _set_aside(log)),  # where late answers are expected
    )
    return replace(outcome, findings=findings, details={**outcome.details, **details})


def _set_aside(log: LogAgent) -> list[Finding]:
    if not log.complaints:
        return []
    about, cause = log.complaints[-1][2]
    text = f"complaints in the log: {log.complaint_count}; the last is about {about!r}: {cause!r}"
    return [warning("agents", text, "A transcript has them all.")]
