"""The machine's own Chromium, headless and with nothing to say to the network."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

SCREENSHOTS = Path(__file__).parents[2] / "build" / "screenshots"
NAMES = ["chromium", "chromium-browser", "google-chrome"]
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]

expect.set_options(timeout=30_000)


@contextmanager
def chromium():
    names = [os.environ["CHROMIUM"]] if os.environ.get("CHROMIUM") else NAMES
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        message = (
            f"Cannot find {' or '.join(names)}; install Chromium, or set CHROMIUM to its path."
        )
        pytest.fail(message, pytrace=False)
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=path, args=FLAGS) as browser,
    ):
        yield browser


@contextmanager
def watched_page(browser, url):
    """It fails a test that logs an error or reaches for another origin."""
    with browser.new_context(viewport={"width": 1280, "height": 860}) as context:
        context.grant_permissions(["clipboard-read", "clipboard-write"])
        page, faults, urls = context.new_page(), [], []
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda request: urls.append(request.url))
        page.goto(url)
        yield page
    assert faults == [], faults
    assert [each for each in urls if not each.startswith(url.partition("?")[0])] == []


def screenshot(page, name):
    page.screenshot(path=SCREENSHOTS / f"inspector-{name}.png", animations="disabled")
