import shutil

import pytest

from support.browser import chromium, opened
from support.live import EXAMPLE, TOKEN, Served, event

pytest.importorskip("httpx")
pytest.importorskip("fastapi")
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.mark.slow
def test_an_operator_works_the_console_on_a_tablet_and_a_viewer_only_watches(tmp_path):
    tokens = {"COILFLOW_TOKEN": TOKEN, "COILFLOW_VIEWER_TOKEN": "sees"}
    with Served(tmp_path / "state", environment=tokens) as advisor, chromium() as browser:
        with opened(browser, advisor.url, 820, 1180) as page:
            page.set_default_timeout(120_000)
            page.fill("[name=token]", TOKEN)
            page.fill("[name=person]", "early shift")
            page.click("text=Sign in >> nth=-1")
            work(page, advisor)
            assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        with opened(browser, f"{advisor.url}#token=sees", 1920, 1080) as page:
            page.set_default_timeout(120_000)
            page.click("[data-line=CO1]")
            assert page.locator("#line button:visible").all_inner_texts() == ["Close"]
            assert (page.inner_text("#time"), "token" in page.url) == ("06:07", False)
        done = [(each["type"], each["by"]) for each in advisor.get("events")["events"] if "by" in each]
    kinds = ["accept", "unpin", "reject", "hold", "pin", "breakdown", "repaired"]
    assert done == [(kind, "early shift") for kind in kinds]


def work(page, advisor):
    def act(line, label, reason=""):
        page.click(f"[data-line={line}]")
        page.click(f"#line button:text-is('{label}')")
        if reason:
            give(page, reason)
        page.wait_for_selector("#line", state="hidden")

    act("CO1", "Accept")
    page.wait_for_selector("[data-line=CO1] .tag.pinned")
    page.click("#marked >> text=Unpin")
    page.wait_for_selector("#marked-panel", state="hidden")
    act("CO1", "Reject", "Step too large")
    page.wait_for_selector("[data-line=CO1].changed")
    act("BA1", "Hold", "Edge damage")
    page.wait_for_selector("#marked >> text=held: Edge damage")
    page.click("#risks button:text-is('D')")
    assert "Held: Edge damage" in page.inner_text("#detail")
    page.click("#detail .close")
    act("CO2", "Pin")

    page.click("[data-line=CO2]")
    page.check("#try-first")
    page.fill("#other-coil", "Z9")
    page.click("#pin-other")
    page.wait_for_selector("#trial >> text=unknown coil 'Z9'")
    page.click("text=Discard")
    page.click("#report-down")
    give(page, "Strip break", "8h")
    page.wait_for_selector("#trial >> text=Lateness cost")
    assert advisor.advice()["lines"]["CO2"]["status"] == "up"
    page.click("#commit")
    page.wait_for_selector("[data-line=CO2].breakdown")
    page.wait_for_selector("#gantt i.breakdown")
    page.click("[data-line=CO2]")
    page.uncheck("#try-first")
    page.click("#report-repaired")
    page.wait_for_selector("[data-line=CO2]:not(.breakdown)")

    late = {"coil": MARKUP, "order": MARKUP, "weight_t": 9, "width_mm": 900, "due": "2026-03-02T06:10"}
    advisor.post(event("rush", 7, coils=[late]), event("started", 7, line=MARKUP, coil="A1"))
    page.wait_for_selector("text=1 set aside")
    page.wait_for_selector("#risks >> text=<img")
    assert MARKUP in page.inner_text("#feed")
    assert page.locator("img").count() == 0


def give(page, reason, repair_time=""):
    page.click(f"#reasons >> text={reason}")
    if repair_time:
        page.fill("#why [name=duration]", repair_time)
    page.click("#why >> text=Confirm")


@pytest.mark.slow
def test_an_operator_corrects_the_floor_and_works_from_the_page_of_a_line(tmp_path):
    works = shutil.copytree(EXAMPLE, tmp_path / "works")
    text = (works / "scenario.yaml").read_text()
    rolls = "name: CO1, rolls: {max_t: 50, rolled_t: 20, time: 10min},"
    (works / "scenario.yaml").write_text(text.replace("name: CO1,", rolls))
    with Served(tmp_path / "state", scenario=works) as advisor, chromium() as browser:
        with opened(browser, f"{advisor.url}#token={TOKEN}") as page:
            page.set_default_timeout(120_000)
            correct(page, advisor)
            page.click("[data-line=CO1]")
            page.click("text=Page for this line")
            at_the_line(page)
        kinds = [each["type"] for each in advisor.get("events")["events"] if "set_aside" not in each]
    assert kinds == [
        *("started", "void", "snapshot", "update", "split", "scrap", "rework"),
        *("started", "finished", "roll_change", "breakdown", "breakdown", "repaired"),
    ]


def correct(page, advisor):
    def report(kind, **fields):
        page.click("#correct")
        page.select_option("#ask [name=kind]", kind)
        for name, value in fields.items():
            (page.set_input_files if name == "file" else page.fill)(f"#ask [name={name}]", value)
        page.click("#send")
        page.wait_for_selector("#ask", state="hidden")

    advisor.post(event("started", 0, line="CO1", coil="D1"))
    page.click(".flag:has-text('D1 skips annealing') >> text=Void")
    page.wait_for_selector(".flag", state="hidden")
    table = (EXAMPLE / "coils.csv").read_text().replace("C1,C,20", "C1,C,18").replace(",", ";")
    report("snapshot", file={"name": "mes.csv", "mimeType": "text/csv", "buffer": table.encode()})
    page.click("#feed >> text=1 updated")
    page.wait_for_selector("#detail >> text=weight from 20 to 18")
    page.click("#detail .close")
    report("update", order="C", value="2026-03-03 12:00")
    report("split", coil="C2", into="C2a 12,5; C2b 7.5")
    report("scrap", coil="C2b")
    report("rework", coil="B2")


def at_the_line(page):
    page.wait_for_selector("text=Rolls: 20 of 50 t")
    assert "Next change" in page.inner_text("#own-rolls")
    page.fill("#search", "900 c2")
    assert page.locator("#waiting td:first-child b").all_inner_texts() == ["C2a"]
    page.click("#own-next button:text-is('Start')")
    page.click("#own-state >> text=Finish")
    page.wait_for_selector("text=Rolls: 40 of 50 t")
    page.click("#own-rolls >> text=Rolls changed")
    page.wait_for_selector("text=Rolls: 0 of 50 t")
    page.click("#own-state >> text=Report down")
    give(page, "Electrical")
    page.wait_for_selector("text=Breakdown (Electrical), no repair time given")
    page.click("#own-state >> text=Revise repair time")
    give(page, "Electrical", "90min")
    page.wait_for_selector("text=until about 07:30")
    page.click("#own-state button:text-is('Repaired')")
    page.wait_for_selector("#own-state >> text=Idle")
