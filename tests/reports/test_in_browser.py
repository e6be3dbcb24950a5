import pytest

from coilflow.analysis.figures import Figures
from coilflow.api.result import Result
from coilflow.model.schedule import Operation
from coilflow.reports.charts import Chart, Limit, Series
from coilflow.reports.gantt import Bar, Gantt, Row
from coilflow.reports.outcome.report import report_page
from coilflow.reports.page import Choice, Page, Section

from support.browser import chromium, opened
from support.build import coil, line, scenario, stage
from support.outcomes import AUTUMN, SPRING, outcome_of, small_run

HOSTILE = "</script><b>&lt;%{y}"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def report(browser, tmp_path_factory):
    folder = Result(small_run(HOSTILE)).save(tmp_path_factory.mktemp("result"))
    with opened(browser, folder / "report.html") as page:
        yield page


def saved(folder, *blocks):
    (folder / "page.html").write_text(Page("page", sections=[Section("s", blocks)]).html(), encoding="utf-8")
    return folder / "page.html"


def point_at(page, row, hours):
    page.locator(".gantt .scroller").scroll_into_view_if_needed()
    place = """async ([row, hours]) => {
        for (const frame of [1, 2]) await new Promise(requestAnimationFrame);
        const { painter, rows, canvas, view } = gantts[0], box = canvas.getBoundingClientRect();
        return [box.x + painter.x(hours), box.y + rows[row].top - view.scroll + 9];
    }"""
    page.mouse.move(*page.evaluate(place, [row, hours]))


def shown_hours(page):
    return page.evaluate("[gantts[0].view.from, gantts[0].view.to]")


def test_names_stay_text_in_headings_tables_and_chart_labels(report):
    assert report.inner_text("h1") == HOSTILE + "small"
    assert report.locator("main b").count() == 0
    assert HOSTILE + "O10" in report.locator("button.find").all_inner_texts()
    assert HOSTILE + "width" in report.locator(".legendtext").all_text_contents()
    assert report.locator(".chart").count() == report.locator(".js-plotly-plot").count() == 9


def test_pointing_at_a_bar_gives_its_coil_order_attributes_and_local_times(report):
    report.click("[data-move=all]")
    point_at(report, 0, 2.5)
    tip = " ".join(report.inner_text(".tip").replace(HOSTILE, "*").split())
    assert tip.startswith("*b on *M from Sun 29 Mar 03:00 CEST to Sun 29 Mar 04:00 CEST (1 h) order *O10")
    assert "*width 1100" in tip


def test_dragging_zooms_and_a_double_click_shows_all(report):
    report.click("[data-move=all]")
    point_at(report, 0, 2)
    report.mouse.down()
    point_at(report, 0, 5)
    report.mouse.up()
    assert shown_hours(report) == pytest.approx([2, 5], abs=0.02)
    report.dblclick(".scroller canvas")
    assert shown_hours(report) == [0, 8]


def test_an_order_is_found_by_its_whole_name_and_from_the_table_of_late_orders(report):
    report.fill("input[type=search]", HOSTILE + "o1")
    assert report.inner_text("output") == "2 found"  # not O10 as well
    report.get_by_role("button", name=HOSTILE + "O10").click()
    assert shown_hours(report) == pytest.approx([1, 8])


def test_charts_over_time_zoom_together_and_their_ticks_stay_local(report):
    stocks = report.locator("section:has(h2:text-is('Stocks')) .js-plotly-plot")
    stocks.first.evaluate("chart => Plotly.relayout(chart, {'xaxis.range': [0.9, 3.1]}).then(() => 0)")
    ticks = " ".join(stocks.last.locator(".xtick").all_text_contents())
    assert "01:30 29 Mar 03:00 03:30" in ticks


def test_the_axis_skips_an_hour_in_spring_and_repeats_one_in_autumn(browser, tmp_path):
    charts = [Gantt([Row("A")], [Bar("A", 0, 4)], clock=clock) for clock in (SPRING, AUTUMN)]
    with opened(browser, saved(tmp_path, *charts)) as page:
        ticks = page.evaluate("gantts.map(each => each.axis.ticks(0, 4, 4).map(tick => tick.text))")
    assert ticks == [
        ["29 Mar", "01:00", "03:00", "04:00", "05:00"],
        ["25 Oct", "01:00", "02:00", "02:00", "03:00"],
    ]


def test_the_last_of_200_lines_can_be_found_and_pointed_at(browser, tmp_path):
    lines = [line(f"L{n}") for n in range(200)]
    works = scenario([stage("s", *lines)], [coil(f"c{n}") for n in range(200)])
    outcome = outcome_of(works, [Operation(f"c{n}", f"L{n}", 0.0, 1.0) for n in range(200)])
    with opened(browser, saved(tmp_path, *report_page(Figures(outcome)).sections[0].blocks)) as page:
        page.fill("input[type=search]", "c199")
        point_at(page, 199, 0.5)
        assert page.inner_text(".tip strong") == "c199 on L199"


def test_a_chart_behind_a_choice_is_drawn_when_chosen_with_its_text_unchanged(browser, tmp_path):
    chart = Chart("", [Series("cost", [HOSTILE], [3], "bars", ranges=[(2, 4)])], limits=[Limit(HOSTILE, 5)])
    with opened(
        browser, saved(tmp_path, Choice("Show", {"empty": [Chart("", [])], "bars": [chart]}))
    ) as page:
        page.select_option("select", "bars")
        page.locator(".bars .point").hover(force=True)
        assert page.locator(".tip:visible").text_content() == HOSTILE + "cost3 (2 to 4)"
        assert page.locator(".option:visible .xtick").text_content() == HOSTILE
        assert page.locator(".annotation-text").text_content() == HOSTILE + " 5"
