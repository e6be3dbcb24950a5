"""Three mornings of a works from plain exports, in a real browser and with no terminal."""

import re
import zipfile

import pytest
from python_calamine import CalamineWorkbook

import coilflow

from support.mornings import TRUE_RATES, Works
from support.pages import choose, click, downloaded, drop_file, expect, go_to, page_of, step_reads
from support.shared import audit, needs_shared

pytestmark = [pytest.mark.slow, needs_shared]


def handed_over(page, folder):
    """The plan's schedule, from the result folder that Hand over gives."""
    go_to(page, "Hand over")
    with zipfile.ZipFile(downloaded(page, "Report", folder.with_suffix(".zip"))) as zipped:
        zipped.extractall(folder)
    return folder / "result" / "schedule.csv"


def take_in(page, works, width):
    go_to(page, "Next morning")
    drop_file(page, "production report", works.report())
    expect(page.get_by_label("Today’s plan starts at")).to_have_value(f"2026-03-{23 + works.day}T06:00")
    expect(page.locator(".report")).to_contain_text(re.compile(r"Meldungen-\d.csv: \d+ rows"))
    drop_file(page, "coil list", works.coil_list(width))
    expect(page.locator(".export")).to_contain_text(f"Bestand-{works.day}.csv")
    if works.day == 2:
        expect(page.locator(".export")).to_contain_text("“Width” was read from “Breite”")
    click(page, "Take them in")
    expect(page.get_by_text("The data has changed since.")).to_be_visible()
    expect(page.locator(".actuals")).to_contain_text("9 t/h")
    if works.day == 1:
        click(page, "Adopt the rate of KW1")
        expect(page.locator(".actuals")).to_contain_text("adopted")
    expect(page.get_by_role("button", name="Adopt")).to_have_count(0)
    click(page, "Replan from here")
    expect(page.get_by_text(f"{23 + works.day} Mar 06:00.", exact=False)).to_be_visible()


def test_three_mornings_give_plans_that_join_what_has_run(tmp_path):
    works = Works(tmp_path)
    with page_of(tmp_path) as page:
        drop_file(page, "Drop a spreadsheet", coilflow.convert(works.scenario(), tmp_path / "works.xlsx"))
        click(page, "Go on to the plan")
        click(page, "Make a plan")
        step_reads(page, "Planned")
        schedule = handed_over(page, tmp_path / "day-0")
        assert audit(works.scenario(), schedule.parent)["faults"] == []
        for day in range(1, 4):
            works.work_a_day(schedule)
            take_in(page, works, "Breite" if day == 1 else "Sollmaß")
            sales = downloaded(page, "Excel for sales", tmp_path / f"sales-{day}.xlsx")
            before, schedule = schedule, handed_over(page, tmp_path / f"day-{day}")
            assert audit(works.scenario(TRUE_RATES, "truth"), works.with_history(schedule))["faults"] == []
            _, *rows = CalamineWorkbook.from_path(sales).get_sheet_by_index(0).to_python()
            moved = coilflow.compare(before, schedule, least_hours=0.25).orders
            assert {row[0] for row in rows if row[4] != "gone"} == {
                m.order for m in moved if m.change != "gone"
            }
            assert [row[4] for row in rows].count("new") == 3
        choose(page, "Shifts", "Fri 27 Mar, late shift, 14:00 to 22:00")
        expect(page.locator(".preview")).to_have_attribute("src", re.compile("since=32"))
        sections = page.frame_locator(".preview").locator("section")
        expect(sections.filter(has_not_text="14:00 to 22:00")).to_have_count(0)
        expect(sections.first).to_contain_text("27 Mar")
