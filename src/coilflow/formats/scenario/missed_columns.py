"""Headers of a coil table that were taken for mere attributes, though they look meant for more."""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from itertools import combinations, islice

from coilflow.formats.problems import quoted
from coilflow.formats.scenario import coil_columns
from coilflow.formats.scenario.coil_columns import MINUTES
from coilflow.formats.tables import Table
from coilflow.formats.tables.grid import NO_VALUE, text_of
from coilflow.formats.tables.headers import Matcher, folded
from coilflow.formats.tables.settings import NO_HEADER
from coilflow.formats.values.times import time_readings
from coilflow.formats.values.weeks import day_in_week, names_weeks
from coilflow.model.findings import suggest
from coilflow.model.site import Site

_SAMPLE = 50  # filled cells
_SAYS_TIME = re.compile(r"min|hour|time|duration|dauer|zeit", re.IGNORECASE)
_HINTS = {
    "priority": "prio|urgen|dringlich|wichtig|importan|^rank|^rang$|^rush|^eil",
    "margin_per_t": "^marg(in|e)|deckungsbeitrag",
}


def missed_columns(table: Table, site: Site) -> Iterator[tuple[str, str, str]]:
    """Each header, with a cause and a remedy."""
    own = Matcher(coil_columns.OWN, {})
    minutes = [column.name for column in coil_columns.minute_columns(site)]
    dismissed = Matcher(list(table.columns.values()), table.settings.columns).is_dismissed
    for header in (name for name in table.others if not dismissed(table.matches[name].header)):
        also = own.meaning(header)
        if header.casefold().startswith(MINUTES):
            yield (
                header,
                "the site has no such line or stage, so the times are not used",
                suggest(header, minutes),
            )
        elif also and also[1] in ("due", "release", "priority") and table.has(also[1]):
            cause = f"this is not used, as {also[1]!r} is read from {quoted(table.matches[also[1]].header)}"
            yield header, cause, f"To read it, use {table.settings.how_to_map(also[1], header)}."
        elif meant := _by_name(table, header) or _by_content(table, header, site):
            remedy = (
                f"If it means {meant}, say so with {table.settings.how_to_map(meant, header)}; "
                f"if not, {table.settings.how_to_pass_over(meant)}."
            )
            yield header, f"this is read as an attribute, and the table has no column {meant!r}", remedy


def _is_missing(table: Table, name: str) -> bool:
    return not table.has(name) and table.settings.columns.get(name) != NO_HEADER


def _by_name(table: Table, header: str) -> str:
    absent = {
        folded(name): column.name
        for column in coil_columns.OWN
        if _is_missing(table, column.name)
        for name in (column.name, *column.aliases)
    }
    if near := get_close_matches(folded(header[:100]), absent, n=1, cutoff=0.8):
        return absent[near[0]]
    hinted = (name for name, hint in _HINTS.items() if re.search(hint, folded(header)))
    return next((name for name in hinted if _is_missing(table, name)), "")


def _by_content(table: Table, header: str, site: Site) -> str:
    texts = [text_of(cell) for cell in islice((c for c in table.cells(header) if c not in NO_VALUE), _SAMPLE)]
    if not texts:
        return ""
    likely: list[str] = []
    if all(_is_date(text, header) for text in texts):
        likely = ["due", "release"]
    elif all(text in site.stage_index for text in texts):
        likely = ["next_stage"]
    elif all(text in site.lines for text in texts):
        likely = ["last_line", "route"]
    elif len(site.stages) > 1 and all(text.count(";") == len(site.stages) - 1 for text in texts):
        likely = ["route"]
    elif _SAYS_TIME.search(header):
        named = (name for name in (*site.lines, *site.stage_index) if folded(name) in _words(header))
        likely = [MINUTES + name for name in named]
    return next((name for name in likely if _is_missing(table, name)), "")


def _words(header: str) -> set[str]:
    """Each run of neighbouring words, as a name may have several."""
    words = re.findall(r"[^\W_]+", header[:200])[:10]
    return {folded("".join(words[first:last])) for first, last in combinations(range(len(words) + 1), 2)}


def _is_date(text: str, header: str) -> bool:
    if len(text) > 7 and not text.isdigit() and any(time_readings(text)):
        return True
    try:
        return day_in_week(text, "mon", bare=names_weeks(header)) is not None
    except ValueError:
        return names_weeks(header)
