"""The inspector in a real browser. Screenshots go to build/screenshots/."""

import shutil
import subprocess

import pytest
from playwright.sync_api import expect

from tests.e2e.browser import screenshot, watched_page
from tests.inspector.lines import tap
from tests.support import encoder
from tests.support.dev import DevServer
from tests.support.requests import adopture, chunk, honch, honeycomb

BIG = [2**53 + 1, 2**70]
MARKUP = '<img src=x onerror="document.title=1"><b>bold</b>'


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with DevServer(tmp_path_factory.mktemp("inspector")) as server:
        yield server


@pytest.fixture
def page(browser, server):
    """On an empty store."""
    for kind in ("events", "rejected"):
        shutil.rmtree(server.path / kind, ignore_errors=True)
    with watched_page(browser, f"{server.url}/_inlet") as page:
        expect(page.get_by_text("curl -sS")).to_be_visible()
        yield page


@pytest.fixture
def send(server):
    return lambda *events: server.send(honch(*events, key=server.key))


def names(page):
    return page.locator(".row .name")


def open_row(page, name):
    row = page.locator(".row", has=page.locator(".name", has_text=name))
    row.locator("summary").click()
    expect(row.get_by_text("About")).to_be_visible()
    return row


def dry_run(page, label, text):
    page.get_by_label("Payload format").select_option(label=label)
    page.get_by_label("Payload", exact=True).fill(text)
    page.keyboard.press("Control+Enter")


def send_every_protocol(server):
    key = server.key
    reading = {"event": "reading", "properties": {"celsius": 21.5}}
    server.send(honch({"event": "boot", "properties": {"reason": "watchdog"}}, key=key))
    server.send(chunk(encoder.single(encoder.message(reading)), key=key))
    server.send(honeycomb({"data": {"name": "GET /cart", "duration_ms": 12.4}}, key=key))
    server.send(adopture(tap(name="checkout"), key=key))
    server.send(honch({"event": "door_open", "timestamp": "noon"}, key=key))
    return ["door_open", "checkout", "GET /cart", "reading", "boot"]


def test_the_empty_state_has_a_curl_that_works(page):
    screenshot(page, "empty")
    page.get_by_role("button", name="Copy").click()
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    copied = page.evaluate("navigator.clipboard.readText()")
    subprocess.run(["sh", "-c", f"export no_proxy='*'; {copied}"], check=True, timeout=60)
    expect(names(page)).to_have_text(["hello"])
    expect(page.get_by_text("Waiting for your first event")).to_be_hidden()


def test_arrivals_leave_an_open_row_its_focus_and_selection(page, send):
    send({"event": "first", "properties": {"colour": "teal"}})
    row = open_row(page, "first")
    row.locator("pre .string", has_text="teal").select_text()
    send({"event": "second"})
    expect(names(page)).to_have_text(["second", "first"])
    send(*[{"event": "flood"}] * 150)
    expect(page.get_by_text("The newest 100 of 152.")).to_be_attached()
    expect(row.locator("pre").first).to_be_in_viewport()
    expect(row.locator("summary")).to_be_focused()
    assert page.evaluate("getSelection().toString()") == '"teal"'
    page.get_by_role("button", name="Show more").click()
    expect(names(page)).to_have_text(["flood"] * 150 + ["second", "first"])


def test_pausing_holds_the_list(page, send):
    page.keyboard.press("p")
    send({"event": "later"})
    for _ in range(2):
        with page.expect_response("**/api/feed?*"):
            pass
    expect(names(page)).to_have_count(0)
    page.get_by_role("button", name="Resume").click()
    expect(names(page)).to_have_text(["later"])


def test_filters(page, server):
    everything = ["harvest", *send_every_protocol(server)]
    server.send(honch({"event": "harvest"}, key=server.new_project("farm")))
    expect(names(page)).to_have_text(everything)
    expect(page.get_by_role("img", name="5 accepted, 1 rejected")).to_be_visible()
    page.get_by_label("Protocol").select_option("honch")
    expect(names(page)).to_have_text(["harvest", "door_open", "reading", "boot"])
    page.get_by_label("Project").select_option("dev")
    page.get_by_role("radio", name="Accepted").check()
    expect(names(page)).to_have_text(["reading", "boot"])
    page.get_by_role("searchbox").fill("WATCHDOG")
    expect(names(page)).to_have_text(["boot"])
    page.reload()
    expect(names(page)).to_have_text(["boot"])
    page.get_by_role("searchbox").fill("no such thing")
    page.get_by_role("button", name="Clear filters").click()
    expect(names(page)).to_have_text(everything)


def test_a_rejection_opens_by_keyboard_alone(page, server):
    expect(names(page)).to_have_text(send_every_protocol(server))
    for key in ["j", "ArrowDown", "k", "Enter"]:
        page.keyboard.press(key)
    opened = page.locator(".row[open]")
    expect(opened.locator(".field")).to_have_text("events[0].timestamp")
    for text in ['"timestamp": "noon"', "inlet rejected export", "inlet rejected replay"]:
        expect(opened).to_contain_text(text)
    page.keyboard.press("Tab")
    page.keyboard.press("Escape")
    expect(opened).to_have_count(0)
    page.keyboard.type("/cart")
    expect(names(page)).to_have_text(["GET /cart"])
    page.keyboard.press("Tab")
    page.keyboard.press("Space")
    expect(opened).to_contain_text('"duration_ms": 12.4')


def test_markup_stays_text(page, send):
    send({"event": MARKUP, "properties": {MARKUP: MARKUP}}, {"event": "bad", "timestamp": MARKUP})
    expect(open_row(page, "<img").locator(".name")).to_have_text(MARKUP)
    expect(open_row(page, "bad")).to_contain_text("<b>bold</b>")
    dry_run(page, "Honeycomb event", honeycomb({"name": MARKUP}).body.decode()[1:-1])
    expect(page.locator("#findings summary")).to_have_text(MARKUP)
    expect(page.locator("#rows :is(img, b), #findings :is(img, b)")).to_have_count(0)
    expect(page).to_have_title("Inlet inspector")


def test_big_integers_keep_every_digit(page, send):
    properties = {"n": BIG}
    send(
        {"event": "good", "properties": properties},
        {"event": "bad", "properties": properties, "timestamp": "noon"},
    )
    dry_run(page, "Honeycomb event", f'{{"n": {BIG}}}')
    for place in [open_row(page, "good"), open_row(page, "bad"), page.locator("#findings")]:
        for number in BIG:
            expect(place.get_by_text(str(number), exact=True)).to_be_visible()


def test_dry_run(page, server):
    verdict = page.locator("#verdict")
    for label in page.locator("#format option").all_text_contents():
        page.get_by_label("Payload format").select_option(label=label)
        page.get_by_role("button", name="Use example").click()
        expect(verdict).to_have_text("1 event would be accepted")
    screenshot(page, "dry-run")
    dry_run(page, "Honch JSON", '{"events": [],}')
    expect(page.locator("#findings")).to_contain_text("Trailing comma at line 1 column 15")
    dry_run(page, "Adopture", adopture(tap(), tap(type="swipe"), key=server.key).body.decode())
    expect(verdict).to_have_text("1 event would be accepted, 1 rejected")
    expect(page.locator("#findings .field")).to_have_text("events[1].type")
    assert not list(server.path.rglob("*.ndjson"))


def test_a_rejection_can_be_corrected_in_the_dry_run(page, send):
    send({"event": "door_open", "timestamp": "noon"})
    open_row(page, "door_open").get_by_role("button", name="Edit in dry run").click()
    expect(page.locator("#verdict")).to_have_text("Would be rejected")
    kept = page.get_by_label("Payload", exact=True).input_value()
    dry_run(page, "Honch JSON", kept.replace('"noon"', "1700000000000"))
    expect(page.locator("#verdict")).to_have_text("1 event would be accepted")


def test_light_dark_and_narrow(page, server):
    expect(names(page)).to_have_text(send_every_protocol(server))
    open_row(page, "door_open")
    backgrounds = set()
    for scheme in ["light", "dark"]:
        page.emulate_media(color_scheme=scheme)
        backgrounds.add(page.evaluate("getComputedStyle(document.documentElement).background"))
        screenshot(page, scheme)
    assert len(backgrounds) == 2
    page.set_viewport_size({"width": 360, "height": 900})
    screenshot(page, "narrow")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_it_says_when_the_server_is_gone_and_recovers(browser, tmp_path):
    with browser.new_context() as context:
        page = context.new_page()
        with DevServer(tmp_path) as first:
            page.goto(f"{first.url}/_inlet/")
            expect(page.locator("#connection")).to_have_text("Live")
        expect(page.get_by_role("alert")).to_contain_text("Cannot reach")
        screenshot(page, "unreachable")
        with DevServer(tmp_path, "--port", first.url.rpartition(":")[2]) as second:
            second.send(honch({"event": "back"}, key=second.key))
            expect(names(page)).to_have_text(["back"])
            expect(page.get_by_role("alert")).to_be_hidden()
