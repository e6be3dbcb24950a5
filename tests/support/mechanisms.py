"""The example mechanisms, and coils whose values are a column."""

from pathlib import Path

from coilflow import Combinatorial, Mechanism
from coilflow.agents.policies.choice import policy_named

FOLDER = Path(__file__).parents[2] / "examples" / "mechanisms"
EXAMPLES = ["clocks.py:English", "clocks.py:Dutch", "reserve.py", "lots.py", "budgets.py", "liars.py"]


def example(name):
    return policy_named(f"{FOLDER}/{name}")


def valued(base=Mechanism, **rules):
    kind = type(example(base)) if isinstance(base, str) else base
    return type("Mine", (kind,), {"private_value": lambda _, bidder: bidder.coil.value("worth"), **rules})()


def bundling(bundles, **rules):
    """`bundles` has each coil's bids, by a text of one-letter names."""

    def own(_, bidder):
        wanted = bundles.get(bidder.coil.name, {})
        return {tuple(names): bid for names, bid in wanted.items() if set(names) <= set(bidder.invited)}

    return valued(Combinatorial, bundles=own, **rules)


def sales(outcome):
    return [(award.coil, round(award.price, 2)) for award in outcome.awards]
