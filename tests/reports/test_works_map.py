"""The replay on a map of the works."""

import pytest

import coilflow
from coilflow.analysis.figures import Figures
from coilflow.analysis.line_states import line_states, most_active
from coilflow.model.events import Breakdown, Maintenance, Slowdown
from coilflow.model.site import Stock

from support.browser import chromium, opened
from support.build import coil, line, scenario, stage

NAME = "<b>L</b>"
WORKS = scenario(
    [stage("s", line("K", 20)), stage("t", line(NAME, 5), wait=1)],
    [coil(f"C{n}") for n in range(4)],
    [Breakdown(2, NAME, 1), Maintenance(5, "K", 1), Slowdown(8, NAME, 1, 0.5)],
)


@pytest.fixture(scope="module")
def result():
    return coilflow.run(WORKS, policy="fifo", levels="short")


def test_each_moment_has_one_state_and_a_shift_its_most_active_line(result):
    lines = line_states(Figures(result.outcome))
    assert [lines["K"].at(at).value for at in (0, 2.5, 5.5)] == ["working", "starved", "planned stop"]
    states = [lines[NAME].at(at).value for at in (0, 1, 1.5, 2.5, 8.5)]
    assert states == ["starved", "waiting", "working", "down", "slow"]
    assert [most_active(lines, *span) for span in ((0, 2), (0, 8), (20, 28))] == ["K", NAME, ""]


def test_a_line_is_blocked_while_the_next_warehouse_is_full():
    stages = [stage("s", line("K")), stage("t", line("L"), stock=Stock(max_t=15))]
    works = scenario(stages, [coil("A"), coil("B")], [Breakdown(0, "L", 5)])
    lines = line_states(Figures(coilflow.run(works, policy="fifo", levels="short").outcome))
    assert [lines["K"].at(at).value for at in (0.5, 3, 5.5)] == ["working", "blocked", "working"]


@pytest.mark.slow
def test_the_slider_moves_lines_and_stocks_through_the_run(result, tmp_path):
    result.save(tmp_path)
    with chromium() as browser, opened(browser, tmp_path / "report.html") as page:
        page.locator(".works-map input").fill("150")
        assert page.locator(".works-map .moment").inner_text().endswith("02:30")
        assert page.locator(".works-map .line").all_text_contents() == ["Kstarved", f"{NAME}down"]
        assert page.locator(".works-map .stock").all_text_contents() == ["0 t", "30 t", "0 t"]
        page.locator(".works-map .shifts button").last.click()
        assert page.locator(".works-map .line.narrowest").text_content() == f"{NAME}slow"
        page.locator(".works-map .play").click()
        page.locator(".works-map .line", has_text="working").wait_for()
