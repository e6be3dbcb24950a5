"""Real Chromium for tests of pages: `with chromium() as browser, opened(browser, url) as page`."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest

NAMES = ("chromium", "chromium-browser", "google-chrome")
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@contextmanager
def chromium():
    """Skips the test where there is no browser. COILFLOW_CHROMIUM names one that is not on PATH."""
    program = os.environ.get("COILFLOW_CHROMIUM") or next(filter(None, map(shutil.which, NAMES)), None)
    if not program:
        pytest.skip("no chromium on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=FLAGS)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def opened(browser, address, width=1366, height=900, scale=1):
    """A file (once its charts are drawn) or a URL. Fails on a console error or a request to elsewhere.

    The browser's time zone is far from any test's site, so that a page that uses it shows wrong times.
    """
    is_file = isinstance(address, Path)
    url = address.resolve().as_uri() if is_file else address
    allowed = (url if is_file else "/".join(url.split("/")[:3]) + "/", "data:", "blob:")
    page = browser.new_page(
        viewport={"width": width, "height": height}, device_scale_factor=scale, timezone_id="Pacific/Chatham"
    )
    faults = []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda failure: faults.append(str(failure)))
    page.on("request", lambda request: request.url.startswith(allowed) or faults.append(request.url))
    try:
        page.goto(url, timeout=240_000)  # a loaded machine takes long over the first page
        if is_file and not faults:
            page.wait_for_selector("body[aria-busy=false]")
        yield page
        assert faults == []
    finally:
        page.close()
