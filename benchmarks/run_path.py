"""CPU seconds of a run outside the planners: a policy that invites three coils, and no plan.

Usage: python benchmarks/run_path.py [SCENARIO]
"""

import sys
import tempfile
import time
from pathlib import Path

import coilflow
from coilflow.agents.policies.base import Policy, Search


class FewBidders(Policy):
    """The best of the three most urgent coils."""

    def prepare(self, line, floor):
        return Search((), 12 if line.line.batch else 3)


def lap(name, since=[0.0]):  # noqa: B006
    now = time.process_time()
    print(f"{name:10}{now - since[0]:6.2f} s")
    since[0] = now


def main(source="works-week"):
    run = coilflow.run
    lap("imports")
    scenario = coilflow.load(source)
    lap("reading")
    result = run(scenario, policy=FewBidders(), levels="short")
    lap("run")
    finished = result.kpis["coils_finished"]
    lap("figures")
    with tempfile.TemporaryDirectory() as folder:
        result.save(Path(folder, "result"), report=False)
    lap("writing")
    operations = len(result.outcome.operations)
    print(f"{'all':10}{time.process_time():6.2f} s for {operations} operations of {finished} coils")


if __name__ == "__main__":
    main(*sys.argv[1:])
