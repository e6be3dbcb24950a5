"""The stages and lines that a journal's site has had, so that old events can be read after a change."""

from coilflow.formats.live.journal import Journal
from coilflow.formats.records import from_text, to_text
from coilflow.model.site import Site

Layout = dict[str, list[str]]
"""Lines by stage, in flow order."""


def layouts(journal: Journal, site: Site) -> list[Layout]:
    """Oldest first. The last is that of this site."""
    noted = journal.note("layouts")
    known: list[Layout] = from_text(noted) if noted else _as_last_advised(journal)
    present = {stage.name: [line.name for line in stage.lines] for stage in site.stages}
    return known if known and [*known[-1].items()] == [*present.items()] else [*known, present]


def keep_layout(journal: Journal, site: Site) -> None:
    if (text := to_text(layouts(journal, site))) != journal.note("layouts"):
        journal.keep_note("layouts", text)


def _as_last_advised(journal: Journal) -> list[Layout]:
    """A journal of format 1 has no note of its site, but its last advice names every line."""
    layout: Layout = {}
    try:
        for name, line in from_text(journal.note("advice") or "")["lines"].items():
            layout.setdefault(line["stage"], []).append(name)
    except (ValueError, LookupError):
        return []
    return [layout]
