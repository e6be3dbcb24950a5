"""Awkward files and ordinary sequences, in a real browser: nothing is lost, and each has a way on."""

import re
from pathlib import Path

import pytest

import coilflow

from support.pages import choose, click, downloaded, drop_file, expect, go_to, page_of, shown_cost, step_reads
from support.workbench import bar_position, chart_is_drawn, sequence_shown

pytestmark = pytest.mark.slow
CASES = Path(__file__).parent / "cases"
WEIGHT = 3  # the column of coating-outage

# The controls that lie outside the window, or outside a box that hides what overflows it.
CUT_OFF = """() => [...document.querySelectorAll("button, select, .q-field, .q-tab, .top a, .drop")]
    .filter(control => {
        const own = control.getBoundingClientRect();
        if (!own.width || control.closest(".ag-root-wrapper")) return false;
        for (let outer = control.parentElement; outer; outer = outer.parentElement) {
            const clips = outer.matches("body, .card") || getComputedStyle(outer).overflowX !== "visible";
            const { left, right } = outer.getBoundingClientRect();
            if (clips && (own.right > Math.min(right, innerWidth) + 1 || own.left < left - 1)) return true;
        }
        return false;
    }).map(control => control.innerText || control.ariaLabel)"""


def start_from(page, file):
    go_to(page, "Coilflow")
    drop_file(page, "Drop a spreadsheet", file)


def is_ready(page):
    expect(page.get_by_role("button", name="Go on to the plan")).to_be_enabled()


def edit_cell(page, row, column, text):
    page.locator(f'.ag-row[row-id="{row}"] [col-id="c{column}"]').dblclick()
    page.keyboard.press("Control+a")
    page.keyboard.type(f"{text}\n")


def test_awkward_files_are_read_without_a_terminal(tmp_path):
    many = tmp_path / "many.csv"
    rows = (f"C{n},O{n // 8},20" + ",DX51D+Z275" * 16 for n in range(4000))
    many.write_text("\n".join(["coil,order,weight_t," + ",".join(f"remark{n}" for n in range(16)), *rows]))
    with page_of(tmp_path) as page:
        start_from(page, CASES / "weeks.xlsx")
        page.get_by_role("radio", name="KW2").click()
        click(page, "Read this sheet")
        is_ready(page)

        start_from(page, CASES / "pl.csv")
        page.get_by_role("radio", name="kręgu").first.click()
        click(page, "Read it so")
        choose(page, "Read Nr kręgu as", "Coil")
        expect(page.locator(".reading", has_text="Klient")).to_contain_text("Huta Łódź")

        start_from(page, CASES / "lateroute.csv")
        choose(page, "Read Nr as", "Coil")
        expect(page.locator(".reading:not(.kept)", has_text="K26001")).to_be_visible()
        choose(page, "Read Masa [kg] as", "Weight")
        expect(page.locator(".finding.remark")).to_contain_text("a table without routes")
        choose(page, "Read Marszruta as", "Route")
        expect(page.locator(".finding.remark")).to_contain_text("BA (BA1")
        is_ready(page)

        start_from(page, CASES / "noorder.xlsx")
        choose(page, "Read Nr kręgu as", "Coil")
        expect(page.locator(".reading:not(.kept)", has_text="K26001")).to_be_visible()
        choose(page, "Read Waga as", "Weight")
        page.locator(".finding.error", has_text="If the row holds a total, remove it.").click()
        page.locator(".ag-cell.error").click()
        click(page, "Remove selected rows")
        is_ready(page)

        start_from(page, CASES / "wn.xlsx")
        is_ready(page)
        assumed = page.get_by_text("assumed figures").inner_text()
        start_from(page, downloaded(page, "Download as a workbook", tmp_path / "trip.xlsx"))
        expect(page.get_by_role("button", name="Undo")).to_be_enabled()
        expect(page.locator('.ag-row[row-id="2"]')).to_contain_text("1.0330")
        expect(page.get_by_text("assumed figures")).to_have_text(assumed)

        start_from(page, many)
        page.locator('.ag-row[row-id="12"] [col-id="c0"]').click()
        page.keyboard.press("Control+ArrowDown")
        page.locator('.ag-row[row-id="3999"] [col-id="c0"]').click(modifiers=["Shift"])
        click(page, "Remove selected rows")
        page.get_by_text("12 coils").wait_for()
        click(page, "Undo")
        page.get_by_text("4,000 coils").wait_for()

        go_to(page, "Coilflow")
        click(page, "Delete weeks")
        click(page, "Delete it")
        expect(page.locator(".entries .entry")).to_have_count(5)


def test_a_renamed_line_keeps_its_work_and_typed_values_are_asked_about(tmp_path):
    with page_of(tmp_path) as page:
        start_from(page, CASES / "rx.csv")
        click(page, "Go on to the plan")
        click(page, "Make a plan")
        chart_is_drawn(page)
        coils = sequence_shown(page, "CO2")
        go_to(page, "Data")
        click(page, "Stages and lines", "tab")
        page.locator(".node", has_text="CO2").click()
        expect(name := page.get_by_label("Name", exact=True)).to_have_value("CO2")
        name.fill("CO1")
        expect(page.get_by_text("There is a line 'CO1' already. It is still CO2.")).to_be_visible()
        name.fill("Zinc")
        expect(page.locator(".node.chosen")).to_contain_text("Zinc")
        page.get_by_label("Tonnes per hour").fill("1.200")
        expect(page.locator(".finding.error")).to_contain_text("1.200 could be 1.2 or 1200")
        page.get_by_label("Tonnes per hour").fill("1200")
        is_ready(page)
        click(page, "Fill from a template")
        page.get_by_text("Galvanising line").click()
        expect(page.locator(".dialog")).to_contain_text("Tonnes per hour: 1200")
        click(page, "Keep mine")
        expect(page.get_by_label("Cost per tonne")).to_have_value("25")
        click(page, "Guess all stages and lines anew from the routes")
        expect(page.locator(".node.chosen")).not_to_contain_text("Zinc")  # the guess is done
        page.locator(".node", has_text="Zinc").click()
        expect(page.get_by_label("Tonnes per hour")).to_have_value("1200")
        go_to(page, "Plan")
        chart_is_drawn(page)
        assert sequence_shown(page, "Zinc") == coils != []


def test_data_and_plan_share_one_history_that_outlasts_the_workbench(tmp_path):
    with page_of(tmp_path, "coating-outage") as page:
        click(page, "Go on to the plan")
        click(page, "Make a plan")
        step_reads(page, "Planned")
        first_cost = shown_cost(page)
        go_to(page, "Data")
        edit_cell(page, 2, WEIGHT, "23.75")
        expect(page.get_by_text("Saved")).to_be_visible()
        go_to(page, "Ask")
        expect(page.locator(".banner")).to_be_visible()
        click(page, "A rush order")
        click(page, "What if?")
        step_reads(page, "Rush order NEW1")
        page.get_by_label("Tonnes").fill("0")
        click(page, "What if?")
        expect(page.get_by_text("The tonnes must be above 0")).to_be_visible()
        step_reads(page, "Ask a question")
        page.get_by_label("Tonnes").fill("40")
        click(page, "A date to promise")
        page.get_by_label("Its name").fill("Z-9")
        click(page, "When can I promise it?")
        page.get_by_role("button", name="Promise this date").dblclick()
        page.wait_for_url("**/plan")
        chart_is_drawn(page)
        coil = sequence_shown(page, "CO2")[1]
        page.mouse.click(*bar_position(page, coil, "CO2"))
        page.get_by_text(f"Selected: {coil}").wait_for()
        click(page, "How long to search")
        page.get_by_text("Thoroughly").click()
        click(page, "Lock")
        expect(page.locator(".banner")).to_be_hidden()
        expect(page.get_by_role("button", name="Unlock", exact=True)).to_be_visible()
        expect(page.locator(".panel")).to_contain_text(re.compile(r"Promised \(1\)\s*Z-9"))
    with page_of(tmp_path, "coating-outage") as page:
        go_to(page, "Data")
        expect(page.locator(f'.ag-row[row-id="2"] [col-id="c{WEIGHT}"]')).to_have_text("23.75")
        go_to(page, "Plan")
        for _ in range(3):
            title = page.locator(".step-title").inner_text()
            click(page, "Undo")
            expect(page.locator(".step-title")).not_to_have_text(title)
        step_reads(page, "Undid: Promised")
        expect(page.locator(".banner")).to_be_visible()
        click(page, "Undo")
        step_reads(page, "Undid: Changed weight_t in row 2")
        expect(page.locator(".banner")).to_be_hidden()
        assert shown_cost(page) == first_cost


@pytest.mark.parametrize("width", [1024, 1280])
def test_no_control_is_cut_off(tmp_path, width):
    with page_of(tmp_path, "bell-shop", width=width) as page:
        click(page, "Go on to the plan")
        click(page, "Make a plan")
        chart_is_drawn(page)
        cut_off = {}
        for step, button in (
            ("Plan", ""),
            ("Ask", "A rush order"),
            ("Hand over", "Save"),
            ("Next morning", ""),
            ("Data", ""),
        ):
            go_to(page, step)
            if button:
                click(page, button)
            if step == "Ask":
                click(page, "What if?")
                chart_is_drawn(page, 1)
            page.wait_for_timeout(300)
            cut_off[step] = page.evaluate(CUT_OFF)
        click(page, "Stages and lines", "tab")
        page.get_by_role("button", name="Add a stage").wait_for()
        cut_off["Stages"] = page.evaluate(CUT_OFF)
        assert not any(cut_off.values()), cut_off


def test_words_and_columns_are_corrected_where_they_are_shown(tmp_path):
    (tmp_path / "coils.csv").write_text("coil,order,weight_t,Prio\nA,O1,20,high\nB,O2,20,1\nC,O2,20,1\n")
    (tmp_path / "stops.csv").write_text(
        "Wann,duration,reason\n2027-01-04 08:00,1h,Gearbox\n2027-01-04 12:00,1h,Gearbox\n"
    )
    with page_of(tmp_path) as page:
        drop_file(page, "Drop a spreadsheet", tmp_path / "coils.csv")
        page.locator(".finding.error", has_text="under As read").click()
        page.get_by_label("Read the word high as").fill("3")
        page.keyboard.press("Enter")
        expect(page.locator(".reading", has_text="Prio, 1 row")).to_contain_text("costs 3 times")
        is_ready(page)
        click(page, "Dates and costs", "tab")
        page.get_by_label("Start", exact=True).fill("2027-01-04 06:00")
        expect(page.locator(".q-field.assumed", has_text="Start")).to_have_count(0)
        click(page, "Events", "tab")
        drop_file(page, "Bring a table", tmp_path / "stops.csv")
        page.locator(".finding.error", has_text="under As read").click()
        choose(page, "Read Wann as", "At")
        expect(page.locator(".reading.unknown")).to_contain_text("reason, 2 rows: breakdown, unknown")
        choose(page, "Read the word Gearbox as", "maintenance")
        expect(page.locator(".reading", has_text="Gearbox")).to_contain_text("maintenance, as you said")
        is_ready(page)


def test_a_priced_plan_tells_of_locks_promises_and_the_coil_that_is_late(tmp_path):
    built = coilflow.ScenarioBuilder(start="2026-01-05 06:00", horizon="5d", margin_per_t=30, period="2h")
    built.add_stage("rolling")
    built.add_line("rolling", "M", tonnes_per_hour=10, cost_per_t=2)
    for coil, due in (("A", "2026-01-05 06:30"), ("B", "2026-01-08 06:00"), ("C", "2026-01-08 06:00")):
        built.add_coil(coil, "O", 10, due=due)
    with page_of(tmp_path, built.save(tmp_path / "works")) as page:
        click(page, "Go on to the plan")
        click(page, "Make a plan")
        expect(page.locator(".terms")).to_have_text(
            re.compile(r"Contribution\s*835\s*Margin\s*900.*Processing\s*60")
        )
        expect(page.locator(".period")).to_contain_text("Within the period of 2h: contribution 555, and 20 t")
        page.locator(".orders button").click()
        expect(page.locator(".dialog")).to_contain_text("Where the time of A goes")
        click(page, "Close")
        page.locator('.ag-row[row-id="C"]').first.click()
        click(page, "Lock")
        step_reads(page, "Locked C on M")
        go_to(page, "Hand over")
        click(page, "Save")
        go_to(page, "Ask")
        click(page, "A date to promise")
        click(page, "When can I promise it?")
        expect(page.locator(".option").first).to_contain_text("This delays 1 locked operation: C on M")
        expect(page.locator(".option.chosen")).not_to_contain_text("locked")
        with page.expect_navigation():
            click(page, "Promise this date")
        go_to(page, "Ask")
        click(page, "What if?")
        expect(page.locator(".panel .finding.error")).to_contain_text(
            ["delays 1 locked", "NEW1 was promised for"]
        )
        with page.expect_navigation():
            click(page, "Take this plan")
        go_to(page, "Hand over")
        page.get_by_role("button", name="Orders that moved since").click()
        expect(page.locator(".dialog .ag-row", has_text="NEW1 (promised)")).to_contain_text("new")
        assert downloaded(page, "Excel for sales", tmp_path / "sales.xlsx").read_bytes().startswith(b"PK")
