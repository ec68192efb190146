"""A real browser."""

import shutil

import pytest
from playwright.sync_api import sync_playwright

import shiproute

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@pytest.fixture(scope="module")
def browser(need):
    need("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report. Any console message, script error or request fails the test."""
    complaints, pages = [], []

    def open_report(solution, request=None, extras=None, **options):
        path = tmp_path / "plan.html"
        extras = {"timezone": "Europe/Paris"} | (extras or {})
        path.write_text(shiproute.render_report(solution, request, **extras), encoding="utf-8")
        pages.append(page := browser.new_page(**options))
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.on("request", lambda sent: sent.url == path.as_uri() or complaints.append(sent.url))
        page.goto(path.as_uri())
        return page

    yield open_report
    for page in pages:
        page.close()
    assert complaints == []
