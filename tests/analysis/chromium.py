"""Opens reports in headless Chromium."""

import os
import re
import shutil
from contextlib import contextmanager
from html import unescape

import pytest
from playwright.sync_api import sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
PHONE = {"viewport": {"width": 375, "height": 720}, "has_touch": True, "is_mobile": True}
# One report each: inside a script element, the second would disarm the first.
AWKWARD = ["<script>alert(1)</script>", "<!--<script>", '"><img src=x onerror=alert(2)> $data &amp; ${script}']


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@contextmanager
def opened(browser, path, **device):
    """The page. Any console message, error, dialog or request beyond the file itself fails the test."""
    troubles = []
    with browser.new_page(offline=True, **device) as page:
        page.on("console", lambda message: troubles.append(message.text))
        page.on("pageerror", lambda error: troubles.append(error))
        page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: troubles.append(request.url))
        page.goto(path.as_uri())
        yield page
    assert {str(trouble).partition("#")[0] for trouble in troubles} == {path.as_uri()}


def cells(page, selector):
    rows = page.locator(f"{selector} tbody tr").all()
    return [[text.strip() for text in row.locator("td").all_text_contents()] for row in rows]


def words(path):
    """The text of a page, without its tags, style and scripts."""
    text = re.sub(r"<(script|style).*?</\1>|<[^>]*>", "", path.read_text("utf-8"), flags=re.DOTALL)
    return re.sub(r"[ \n]+", " ", unescape(text))


def go_to(page, delta):
    page.fill("#delta", str(delta))
    page.press("#delta", "Enter")


def items(page, selector):
    """The names in the small labels of some part of the page."""
    return page.locator(f"{selector} .item").all_text_contents()
