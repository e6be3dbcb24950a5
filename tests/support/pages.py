"""A planner's hands and eyes on the workbench's pages."""

from contextlib import contextmanager

import pytest

from support.browser import chromium, opened
from support.workbench import workbench

pytest.importorskip("nicegui")
expect = pytest.importorskip("playwright.sync_api").expect
PATIENCE = 240_000  # milliseconds: the first search on a computer is compiled


@contextmanager
def page_of(folder, *arguments, width=1366):
    expect.set_options(timeout=PATIENCE)
    with (
        chromium() as browser,
        workbench(folder, *arguments) as running,
        opened(browser, running.address, width, 768) as page,
    ):
        page.set_default_timeout(PATIENCE)
        yield page


def go_to(page, step):
    with page.expect_navigation():
        page.get_by_role("link", name=step).click()
    page.wait_for_function("window.did_handshake")


def drop_file(page, label, file):
    page.locator(".drop", has_text=label).locator("input[type=file]").set_input_files(file)


def downloaded(page, button, target):
    with page.expect_download() as download:
        click(page, button)
    download.value.save_as(target)
    return target


def click(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).click()


def choose(page, label, option):
    page.get_by_label(label, exact=True).click()
    click(page, option, "option")


def step_reads(page, text):
    expect(page.locator(".step-title")).to_contain_text(text)


def shown_cost(page):
    return float(page.locator(".terms .total > *").nth(1).inner_text().replace(",", ""))
