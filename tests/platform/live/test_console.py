import pytest

from support.browser import chromium, opened
from support.live import TOKEN, Served, event

pytest.importorskip("httpx")
pytest.importorskip("fastapi")
MARKUP = "<img src=x onerror=alert(1)>"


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
    def act(line, label):
        page.click(f"[data-line={line}]")
        page.click(f"#line button:text-is('{label}')")
        page.wait_for_selector("#line", state="hidden")

    act("CO1", "Accept")
    page.wait_for_selector("[data-line=CO1] .tag.pinned")
    page.click("#marked >> text=Unpin")
    page.wait_for_selector("#marked-panel", state="hidden")
    act("CO1", "Reject")
    page.wait_for_selector("[data-line=CO1].changed")
    act("BA1", "Hold")
    page.wait_for_selector("#marked >> text=held")
    act("CO2", "Pin")

    page.click("[data-line=CO2]")
    page.check("#try-first")
    page.fill("#other-coil", "Z9")
    page.click("#pin-other")
    page.wait_for_selector("#trial >> text=unknown coil 'Z9'")
    page.click("text=Discard")
    page.fill("#estimate", "8h")
    page.click("#report-down")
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
    assert MARKUP in page.inner_text("#risks") and MARKUP in page.inner_text("#feed")
    assert page.locator("img").count() == 0
