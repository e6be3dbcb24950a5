"""Which lines a coil may take: its route's patterns, laid over the graph of which line feeds which."""

from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import re2

from coilflow.model.coils import Coil
from coilflow.model.site import Site

SKIP = "-"
_END = ("end",)  # a node that no line's name can equal


class RouteStep(NamedTuple):
    """A stage that a coil visits, with the lines from which its route can be finished."""

    stage: int
    lines: tuple[str, ...]


Route = tuple[RouteStep, ...]


class RouteError(ValueError):
    """A route that cannot be read."""


class Routes:
    def __init__(self, site: Site) -> None:
        self.site = site
        self.graph = nx.DiGraph()
        self.graph.add_nodes_from(site.lines)
        self.graph.add_edges_from(
            (line.name, onward.name)
            for index, stage in enumerate(site.stages)
            for line in stage.lines
            for later in site.stages[index + 1 :]
            for onward in later.lines
            if line.may_feed(onward.name)
        )
        self._matched: dict[str, Route] = {}
        self._pruned: dict[tuple[Route, str], Route] = {}

    def of(self, coil: Coil) -> Route:
        """The steps that the coil has ahead. They have no lines if the route cannot be finished."""
        first = self.site.stage_index[coil.next_stage] if coil.next_stage else 0
        return self.onward(coil, first, coil.last_line)

    def onward(self, coil: Coil, first_stage: int, last_line: str) -> Route:
        lines = self.site.lines
        able = tuple(
            RouteStep(stage, tuple(name for name in names if lines[name].takes(coil)))
            for stage, names in self.matched(coil.route)
            if stage >= first_stage
        )
        return self._from_line(able, last_line)

    def after(self, route: Route, line: str) -> Route:
        """What is left of a route once its first step is taken on this line."""
        return self._from_line(route[1:], line)

    def matched(self, route: str) -> Route:
        """The lines that the patterns name, whatever the coil."""
        if route not in self._matched:
            self._matched[route] = self._match(route)
        return self._matched[route]

    def _from_line(self, steps: Route, last_line: str) -> Route:
        pruned = self._pruned.get((steps, last_line))
        if pruned is None:
            pruned = self._pruned[steps, last_line] = self._prune(steps, last_line)
        return pruned

    def _match(self, route: str) -> Route:
        stages = self.site.stages
        patterns = [part.strip() for part in route.split(";")] if route else [".*"] * len(stages)
        if len(patterns) != len(stages):
            raise RouteError(f"the route has {len(patterns)} parts and the site has {len(stages)} stages")
        return tuple(
            RouteStep(index, matching(pattern, [line.name for line in stages[index].lines]))
            for index, pattern in enumerate(patterns)
            if pattern != SKIP
        )

    def _prune(self, steps: Route, last_line: str) -> Route:
        """Keeps the lines that lie on a path from where the coil stands to the route's end."""
        if not steps:
            return steps
        paths = nx.DiGraph()
        paths.add_node(_END)
        paths.add_edges_from((line, _END) for line in steps[-1].lines)
        for step, following in pairwise(steps):
            pairs = ((line, onward) for line in step.lines for onward in following.lines)
            paths.add_edges_from(pair for pair in pairs if self.graph.has_edge(*pair))
        finishing = nx.ancestors(paths, _END)
        reached = {
            line
            for line in finishing.intersection(steps[0].lines)
            if not last_line or self.site.lines[last_line].may_feed(line)
        }
        usable = finishing & reached.union(*(nx.descendants(paths, line) for line in reached))
        return tuple(
            RouteStep(stage, tuple(line for line in lines if line in usable)) for stage, lines in steps
        )


def matching(pattern: str, names: list[str]) -> tuple[str, ...]:
    # RE2 matches in linear time, so no pattern can hang it.
    options = re2.Options()
    options.log_errors = False
    try:
        compiled = re2.compile(pattern, options)
    except re2.error as failure:
        reason = failure.args[0].decode(errors="replace") if isinstance(failure.args[0], bytes) else failure
        raise RouteError(f"{pattern!r} is not a regular expression ({reason})") from None
    return tuple(name for name in names if compiled.fullmatch(name))
