"""From a raw German spreadsheet to a printed dispatch list, in a real browser and with no terminal."""

import re

import pytest
from python_calamine import CalamineWorkbook

import coilflow

from support.browser import chromium, opened
from support.pages import PATIENCE, choose, click, expect, shown_cost, step_reads
from support.workbench import bar_position, chart_is_drawn, drag, german_export, sequence_shown, workbench

pytestmark = pytest.mark.slow


def until_shown(page, line, coils):
    shown = "document.querySelector('.gantt').view.lines.get(line).map(each => each.coil.name)"
    script = f"([line, coils]) => String({shown}) === String(coils)"
    page.wait_for_function(script, arg=[line, coils])


def bring_data(page, export):
    page.set_input_files("input[type=file]", export)
    expect(page.locator(".finding.error")).to_contain_text("There is no column “Weight”")
    expect(page.locator(".reading", has_text="Kunde")).to_contain_text("Müller & <b>Söhne</b>")
    choose(page, "Read Einsatz [kg] as", "Weight")
    expect(page.locator(".reading", has_text="Einsatz")).to_contain_text("15370 → 15.37 t")
    page.locator(".ag-cell.error", has_text="offen").dblclick()
    page.keyboard.press("Control+a")
    page.keyboard.type("16200\n")
    click(page, "Got it")
    click(page, "Stages and lines", "tab")
    click(page, "Fill from a template")
    page.get_by_text("Tandem mill").click()
    cost = page.locator(".q-field", has=page.get_by_label("Cost", exact=True))
    expect(cost).to_have_class(re.compile("assumed"))
    page.get_by_label("Cost", exact=True).fill("viel")
    expect(cost).to_contain_text("Expected a number")
    page.get_by_label("Cost", exact=True).fill("40,5")
    expect(cost).not_to_have_class(re.compile("assumed|error"))
    click(page, "Go on to the plan")


def change_the_plan(page):
    first, second, *rest = before = sequence_shown(page, "GL1")
    cost = shown_cost(page)
    drag(page, bar_position(page, first, "GL1"), bar_position(page, rest[8], "GL1", share=0.2))
    step_reads(page, f"Moved {first} before {rest[8]} on GL1")
    until_shown(page, "GL1", [second, *rest[:8], first, *rest[8:]])
    assert shown_cost(page) > cost
    expect(page.locator(".terms .total .worse")).to_be_visible()
    page.keyboard.press("Shift+ArrowRight")
    until_shown(page, "GL1", [second, *rest[:9], first, *rest[9:]])
    for order in ([second, *rest[:8], first, *rest[8:]], before):
        page.keyboard.press("Control+z")
        until_shown(page, "GL1", order)
    assert shown_cost(page) == cost

    def row(coil):
        return page.locator(f'.ag-row[row-id="{coil}"] .ag-drag-handle')

    row(second).hover()
    handles = [row(coil).bounding_box() for coil in (second, rest[1])]
    drag(page, *((box["x"] + 8, box["y"] + 8) for box in handles))
    until_shown(page, "GL1", [first, *rest[:2], second, *rest[2:]])
    click(page, "Lock")
    step_reads(page, f"Locked {second} on GL1")
    rolled = sequence_shown(page, "KW1")[1]
    page.mouse.click(*bar_position(page, rolled, "KW1"))
    page.get_by_text(f"Selected: {rolled}").wait_for()
    click(page, "Roll change")
    step_reads(page, f"Inserted a roll change before {rolled}")
    expect(page.locator(".terms > div", has_text="Roll changes").locator(".worse")).to_have_text(
        re.compile(r"\+4[01]")
    )
    click(page, "Replan")
    step_reads(page, "Replanned")
    return second


def ask(page):
    page.get_by_role("link", name="Ask").click()
    page.wait_for_url("**/ask")
    chart_is_drawn(page)
    coils = sequence_shown(page, "GL1")
    drag(page, bar_position(page, coils[6], "GL1"), bar_position(page, coils[-1], "GL1"))
    step_reads(page, "GL1 down for")
    chart_is_drawn(page, 1)
    page.get_by_label("For", exact=True).fill("3d")
    click(page, "What if?")
    step_reads(page, "GL1 down for 72.0 h")
    expect(page.locator(".terms .total .worse")).to_be_visible()
    page.locator(".orders.worse button").first.click()
    expect(page.locator(".causes")).to_contain_text("Line down or off shift")
    click(page, "Close")
    click(page, "A cancellation")
    click(page, "What if?")
    step_reads(page, "Order A-4710 cancelled")
    click(page, "A hold or delay")
    click(page, "What if?")
    step_reads(page, "Coils of order A-4710 held for")
    expect(page.locator(".panel")).to_contain_text("Pushed back")
    click(page, "A rush order")
    click(page, "What if?")
    step_reads(page, "Rush order NEW1 of 200 t")
    click(page, "A date to promise")
    click(page, "When can I promise it?")
    expect(page.locator(".option.chosen")).to_contain_text(re.compile(r"\d\d Mar \d\d:\d\d"))
    click(page, "Promise this date")
    page.wait_for_url("**/plan")
    step_reads(page, "Promised 200 t like A-4710")
    expect(page.locator(".banner")).to_be_hidden()


def hand_over(page, folder):
    page.get_by_role("link", name="Hand over").click()
    page.get_by_label("Name", exact=True).fill("Dienstag früh")
    click(page, "Save")
    expect(page.locator(".saved")).to_contain_text("Dienstag früh")
    choose(page, "Shifts", "The whole plan")
    expect(page.locator(".preview")).to_have_attribute("src", re.compile("until=inf"))
    expect(page.frame_locator(".preview").locator("body")).to_contain_text("Müller & <b>Söhne</b>")
    with page.expect_download() as download:
        click(page, "Excel")
    download.value.save_as(folder / "lists.xlsx")
    page.evaluate("document.querySelector('.preview').contentWindow.print = () => window.printed = true")
    click(page, "Print")
    assert page.evaluate("window.printed")
    page.goto(page.evaluate("document.querySelector('.preview').src"))
    printed = page.pdf(prefer_css_page_size=True)
    assert len(re.findall(rb"/Type /Page\b", printed)) >= page.locator("section").count() > 3


def next_morning(page, export):
    page.get_by_role("link", name="Data").click()
    page.get_by_text("24 coils").wait_for()
    page.set_input_files("input[type=file]", export)
    page.get_by_label("The plan starts at").fill("2026-03-24T06:00")
    click(page, "Replace the coils")
    page.get_by_text("27 coils").wait_for()
    expect(page.locator(".finding.error")).to_have_count(0)
    click(page, "Go on to the plan")
    expect(page.locator(".banner")).to_be_visible()
    click(page, "Replan")
    expect(page.locator(".banner")).to_be_hidden()
    page.wait_for_function("document.querySelector('.gantt').view.coils.some(each => each.name === 'B0030')")


def test_a_planner_goes_from_a_spreadsheet_to_a_printed_list(tmp_path):
    export = german_export(tmp_path / "Aufträge.xlsx")
    original = export.read_bytes()
    expect.set_options(timeout=PATIENCE)
    with chromium() as browser:
        with workbench(tmp_path) as running, opened(browser, running.address, 1366, 768) as page:
            page.set_default_timeout(PATIENCE)
            bring_data(page, export)
            click(page, "Make a plan")
            chart_is_drawn(page)
            locked = change_the_plan(page)
            ask(page)
            cost = shown_cost(page)
            hand_over(page, tmp_path)
            running.process.kill()
        with workbench(tmp_path) as running, opened(browser, running.address) as page:
            page.locator(".entry", has_text="Aufträge").click()
            step_reads(page, "The plan as it was saved")
            assert shown_cost(page) == cost
            next_morning(page, german_export(tmp_path / "Mittwoch.xlsx", 4, 27, flawed=False))
    plan = coilflow.PlanEditor.open(tmp_path / "workbench" / "plans" / "Dienstag-früh.json").plan
    assert (plan.faults, plan.locks, round(plan.cost.total)) == ([], {(locked, "GL1")}, cost)
    header, *rows = CalamineWorkbook.from_path(tmp_path / "lists.xlsx").get_sheet_by_name("GL1").to_python()
    assert [row[header.index("coil")] for row in rows] == [each.coil for each in plan.lines["GL1"]]
    assert export.read_bytes() == original
