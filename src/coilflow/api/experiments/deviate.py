"""`coilflow.deviate`: whether one group of coils gains by bidding otherwise than the rest."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.choice import policy_named
from coilflow.agents.policies.groups import Group
from coilflow.api.experiments.inputs import Source, at_least, scenario_in, seeds_from
from coilflow.api.experiments.study import Study
from coilflow.experiments.deviation import PAYOFFS, DeviationSearch
from coilflow.experiments.running.entrants import entrants
from coilflow.experiments.running.workers import hired
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.results.tables import Table, columns
from coilflow.formats.settings_text import split_settings
from coilflow.model.findings import suggest
from coilflow.platform.levels import Levels
from coilflow.reports.experiments.deviation import deviation_page

CLAIMS = (0.25, 0.5, 0.75, 0.9, 1.1, 1.5, 2.0, 4.0)
_KEYS = ("coils", "orders", "products", "share")


def deviate(
    scenario: Source,
    *,
    policy: str | Policy,
    group: str | Group = "share=0.2",
    claims: Iterable[float] = CLAIMS,
    strategies: Iterable[str | Policy] = (),
    payoff: str = "surplus",
    variant: str | None = None,
    replications: int = 10,
    test_replications: int = 30,
    seed: int = 0,
    levels: str | Iterable[str] = "short",
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Study:
    """Tries each claim and strategy on `replications` seeds, and the best on the next `test_replications`."""
    base, chosen, active = scenario_in(scenario, variant), policy_named(policy), Levels.named(levels)
    if payoff not in PAYOFFS:
        raise refusal("payoff", f"there is no payoff {quoted(payoff)}", suggest(payoff, PAYOFFS))
    if not active.short:
        raise refusal("levels", "without `short` nobody bids")
    truthful = replace(_group(group, chosen), strategy=None, claim=1.0)
    tried = _deviations(truthful, claims, strategies)
    seeds = seeds_from(seed, replications)
    unseen = seeds_from(seeds.stop, at_least(2, test_replications, "test replications"))
    with hired(workers) as team:
        search = DeviationSearch(base, chosen, truthful, active, team)
        found = search.best_of(tried, payoff, (seeds, unseen), progress)
    figures = {
        "kind": "deviate",
        "scenario": base.name,
        "policy": chosen.name,
        "levels": active.names,
        "seeds": list(seeds),
        "test_seeds": list(unseen),
        "payoff": payoff,
        "best": found.best,
        "gain": found.gain._asdict(),
        "profitable": found.profitable,
    }
    tables = {
        "trials": Table(
            [("deviation", str), *columns(float, "gain low high")],
            [(name, *gain) for name, gain in found.trials.items()],
        ),
        "effects": Table(
            [("figure", str), *columns(float, "truthful difference low high")],
            [(name, each.truthful, *each.change) for name, each in found.effects.items()],
        ),
    }
    return Study(figures, tables, base.clock, deviation_page(base, chosen.name, found, seeds, unseen))


def _deviations(
    group: Group, claims: Iterable[float], strategies: Iterable[str | Policy]
) -> dict[str, Group]:
    factors = [claim for claim in claims if claim != 1]
    if not all(0 <= claim < math.inf for claim in factors):
        raise refusal("claims", "each must be a number from 0")
    given = [strategies] if isinstance(strategies, str | Policy) else list(strategies)
    tried = {f"claim {claim:g}": replace(group, claim=claim) for claim in factors}
    tried |= {label: replace(group, strategy=strategy) for label, strategy in entrants(given, {})}
    if not tried:
        raise refusal("deviate", "there is nothing to try", "Give a claim other than 1, or a strategy.")
    return tried


def _group(given: str | Group, policy: Policy) -> Group:
    """One of the policy's by its name, or a text such as `orders=O1;O2,share=0.5`."""
    if isinstance(given, Group):
        return given
    own = {group.name: group for group in policy.bidder_groups}
    if given in own:
        return own[given]
    settings = split_settings(f"group:{given}", "group")[1]
    if not settings or not settings.keys() <= set(_KEYS):
        remedy = f"Name one of the policy's, or write {', '.join(_KEYS)} as in orders=O1;O2,share=0.5."
        raise refusal("group", f"{quoted(given)} cannot be read", remedy)
    coils, orders, products = (
        [name.strip() for name in settings[key].split(";")] if key in settings else [] for key in _KEYS[:3]
    )
    try:
        share = float(settings["share"]) if "share" in settings else None
        return Group("deviators", None, coils, orders, products, share)
    except ValueError:
        raise refusal("group", f"the share {quoted(settings['share'])} is not between 0 and 1") from None
