import os
import subprocess
import sys
import time
from concurrent.futures import Executor, Future

import coilflow
from coilflow.platform.live.advice.planning_process import PlanningProcess

from support.live import EXAMPLE, Desk, eventually


def test_a_failure_or_a_death_costs_one_answer_and_closing_does_not_wait_for_a_plan():
    with PlanningProcess() as planner:
        first = planner.submit(os.getpid).result()
        assert "ZeroDivisionError" in str(planner.submit(divmod, 1, 0).exception())
        assert planner.submit(print, "a solver's chatter").result() is None
        assert "ended with the code 7" in str(planner.submit(os._exit, 7).exception())
        assert planner.submit(os.getpid).result() not in (first, os.getpid())
        endless = planner.submit(time.sleep, 3600)
    assert endless.exception() and planner.child.process.poll() is not None


def test_a_plan_that_hangs_is_ended_and_the_next_one_is_made():
    with PlanningProcess(patience=0.2) as planner:
        assert "no answer in 0.2 s, and was ended" in str(planner.submit(time.sleep, 3600).exception())
        hung, planner.patience = planner.child.process, 120
        assert (hung.poll() is not None, planner.submit(divmod, 7, 2).result()) == (True, (3, 1))


def test_it_ends_amid_its_work_when_the_advisor_is_killed(tmp_path):
    work = f"import time; open({str(tmp_path / 'begun')!r}, 'w'); time.sleep(3600)"
    program = f"from {PlanningProcess.__module__} import *; PlanningProcess().submit(exec, {work!r}).result()"
    with subprocess.Popen([sys.executable, "-c", program], stderr=subprocess.PIPE) as advisor:
        try:
            eventually((tmp_path / "begun").exists)
        finally:
            advisor.kill()
        # Both write to this pipe, so it closes when the last of them has gone.
        assert advisor.communicate(timeout=60) == (None, b"")


def test_advice_goes_on_after_a_failed_replanning_which_is_tried_again_within_the_hour(tmp_path):
    class DiesOnce(Executor):
        died = False

        def submit(self, work, job):
            done = Future()
            if self.died:
                done.set_result(work(job))
            else:
                done.set_exception(RuntimeError("its process ended"))
            self.died = True
            return done

    desk = Desk(coilflow.load(EXAMPLE), tmp_path, "look-ahead", "mid,short", background=DiesOnce())
    desk.tell("tick", 24)
    assert desk.tell("breakdown", 24, line="CO1").lines["CO2"].next
    assert ("its process ended" in desk.advisor.planners.failure, desk.advisor.plans) == (True, 1)
    desk.tell("tick", 25)
    desk.tell("tick", 25)
    assert (desk.advisor.planners.failure, desk.advisor.plans) == ("", 2)
