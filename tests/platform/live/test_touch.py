"""The console under a finger: double taps, answers that hang or are lost, many tabs, and a tablet."""

import signal
from contextlib import contextmanager

import pytest

from support.browser import chromium
from support.live import TOKEN, Served, event, with_rolls

pytest.importorskip("httpx")
pytest.importorskip("fastapi")
pytestmark = pytest.mark.slow
START = "#own-next button:has-text('Start')"


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def advisor(tmp_path):
    tokens = {"COILFLOW_TOKEN": TOKEN, "COILFLOW_VIEWER_TOKEN": "sees"}
    with Served(tmp_path / "state", scenario=with_rolls(tmp_path / "works"), environment=tokens) as served:
        yield served


@pytest.fixture
def tablet(browser, advisor):
    """Opens a tab. They all share one browser's connections."""
    context = browser.new_context(viewport={"width": 768, "height": 1024}, has_touch=True)
    context.set_default_timeout(120_000)
    faults = []
    context.on("weberror", lambda failure: faults.append(str(failure.error)))

    def tab(query="?line=CO1", token=TOKEN):
        page = context.new_page()
        page.goto(f"{advisor.url}{query}#token={token}")
        page.wait_for_selector("body[data-view]")
        return page

    yield tab
    context.close()
    assert faults == []


def stored(advisor):
    return [(each["type"], each.get("coil")) for each in advisor.get("events")["events"]]


def said(page, status):
    """Once the page takes taps again."""
    page.wait_for_selector(f"#action[data-status={status}]", state="attached")
    page.wait_for_selector("body:not(.busy)")
    return page.text_content("#action")


def middle(page, selector):
    box = page.locator(selector).bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


@contextmanager
def frozen(advisor):
    advisor.process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        advisor.process.send_signal(signal.SIGCONT)


@pytest.mark.parametrize("pause_ms", [0, 250, 1800])
def test_a_double_tap_on_start_starts_one_coil_on_one_pair_of_new_rolls(tablet, advisor, pause_ms):
    page = tablet()
    assert page.inner_text(START) == "Start on new rolls"
    spot = middle(page, START)
    page.touchscreen.tap(*spot)
    page.wait_for_timeout(pause_ms)
    page.touchscreen.tap(*spot)
    page.wait_for_selector("text=Rolls: 20 of 50 t")
    page.wait_for_selector("body:not(.busy)")
    assert stored(advisor) == [("roll_change", None), ("started", "A1")]


def test_a_start_on_a_busy_line_asks_and_undo_takes_back_all_of_it(tablet, advisor):
    page = tablet()
    page.tap(START)
    assert "Done: Rolls changed on CO1; CO1 started A1" in said(page, "done")
    advisor.post(event("tick", 30))
    page.wait_for_selector("#time >> text=06:30")
    page.tap(START)
    assert "CO1 is still running A1." in said(page, "refused")
    page.tap("#action >> text=Finish A1 and go on")
    assert "CO1 finished A1; " in said(page, "done")
    assert "A1" not in page.inner_text("#own-state")
    page.tap("#action >> text=Undo")
    page.wait_for_selector("#own-state >> text=A1")
    assert [each["coil"] for each in advisor.advice()["lines"]["CO1"]["running"]] == ["A1"]


def test_while_the_advisor_hangs_the_page_says_so_and_further_taps_add_nothing(tablet, advisor):
    page = tablet()
    spot = middle(page, "#own-rolls button")
    with frozen(advisor):
        for _ in range(3):
            page.touchscreen.tap(*spot)
        page.locator("#own-rolls button").press("Enter")
        page.wait_for_selector("#action[data-status=pending] >> text=does not answer")
    assert "Done: Rolls changed on CO1" in said(page, "done")
    assert stored(advisor) == [("roll_change", None)]


def test_an_answer_that_is_lost_is_asked_for_again_even_after_a_reload(tablet, advisor):
    def lose(route):
        route.fetch()
        route.abort()

    page = tablet()
    page.route("**/api/actions", lose)
    page.tap(START)
    page.wait_for_selector("#action[data-status=pending] >> text=does not answer")
    page.wait_for_selector("text=Rolls: 20 of 50 t")
    page.reload()
    page.wait_for_selector("#action[data-status=pending]")
    page.unroute_all(behavior="ignoreErrors")
    assert "CO1 started A1" in said(page, "done")
    assert stored(advisor) == [("roll_change", None), ("started", "A1")]


def test_with_eight_tabs_each_is_kept_up_to_date_and_an_action_goes_through(tablet, advisor):
    pages = [tablet(query) for query in ["", "?line=CO1"] * 4]
    pages[-1].tap(START)
    said(pages[-1], "done")
    for page in pages:
        page.wait_for_selector("li:has-text('CO1 started A1')")
    assert len(stored(advisor)) == 2


def test_on_an_upright_tablet_no_button_is_cut_off(tablet, advisor):
    wide = {"width_mm": 1200, "thickness_mm": 0.235, "grade": "TH550-special", "temper_rolling": "double"}
    advisor.post(event("update", 0, order="A", set=wide))
    advisor.advice()
    cut = """[...document.querySelectorAll("button, td")].filter((each) => each.checkVisibility())
        .filter((each) => each.getBoundingClientRect().right > innerWidth).map((each) => each.textContent)"""
    for query in ("?line=CO1", ""):
        page = tablet(query)
        for size in ({"width": 768, "height": 1024}, {"width": 1024, "height": 768}):
            page.set_viewport_size(size)
            assert page.evaluate(cut) == []


def test_a_wrong_scan_can_be_voided_however_much_has_happened_since(tablet, advisor):
    advisor.post(event("started", 0, line="CO1", coil="C2"))
    advisor.post(*(event(kind, 1, line="CO2") for _ in range(40) for kind in ("breakdown", "repaired")))
    advisor.advice()
    page = tablet()
    page.tap("#own-events li:has-text('CO1 started C2') >> text=Void")
    assert "Voided: CO1 started C2" in said(page, "done")
    page.tap("#own-events >> text=Restore")
    page.wait_for_selector("#own-state >> text=Finish")

    page = tablet("")
    page.tap("main .find-event")
    page.tap("#history-older")
    page.wait_for_selector("#history li:has-text('CO1 started C2') >> nth=2")
    page.fill("#history-search", "c2")
    page.wait_for_selector("#history li:only-child")
    page.tap("#history >> text=Void")
    said(page, "done")
    assert advisor.advice()["lines"]["CO1"]["running"] == []
    assert "console-" not in page.inner_text("body")


def test_a_correction_that_cannot_be_meant_is_refused_in_plain_words(tablet, advisor):
    page = tablet("")

    def report(kind, **fields):
        page.tap("#correct")
        page.select_option("#ask [name=kind]", kind)
        for name, value in fields.items():
            (page.select_option if name == "stage" else page.fill)(f"#ask [name={name}]", value)
        page.tap("#send")
        shown = page.wait_for_selector("#ask > .problem:not(:empty), #ask #action[data-status=refused] p")
        text = shown.inner_text()
        page.tap("#ask .close")
        return text

    assert report("update", coil="A1") == "Fill in “New value”."
    assert report("update", coil="A1", value="soon").startswith("'soon' is not a date")
    assert report("rework", coil="D1", stage="coating").startswith("D1 is still at annealing")
    assert report("split", coil="A1", into="A1a 1") == "The pieces weigh 1 t, and A1 weighed 20 t."
    assert stored(advisor) == []
    page.tap("#correct")
    page.fill("#ask [name=coil]", "A1")
    page.check("#ask [name=clear]")
    page.tap("#send")
    assert "A1 updated: due date cleared" in said(page, "done")


def test_a_viewer_is_told_that_the_page_only_reads_and_signs_out(tablet, advisor):
    page = tablet(token="sees")
    assert (page.is_visible("#read-only"), page.is_visible(START)) == (True, False)
    action = {"id": "a", "events": [{"type": "hold", "coil": "A1"}]}
    assert (
        advisor.http.post("api/actions", json=action, headers={"Authorization": "Bearer sees"}).status_code
        == 403
    )
    page.tap("#sign-out")
    page.wait_for_selector("#sign-in[open]")
    assert page.evaluate("sessionStorage.length") == 0
    page.fill("[name=token]", TOKEN)
    page.tap("#sign-in button")
    page.wait_for_selector(START)
    assert not page.is_visible("#read-only")
