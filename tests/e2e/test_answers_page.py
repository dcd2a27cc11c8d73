"""Someone who knows no SQL gets their answers from the page, on the demo's data."""

import pytest
from playwright.sync_api import expect

from tests.e2e.browser import screenshot, watched_page
from tests.e2e.test_inspector_finding import audit as audit
from tests.e2e.test_inspector_place import SHOWN, expect_shown
from tests.e2e.test_inspector_views import MARKUP, downloaded, tab
from tests.support.dev import DevServer
from tests.support.requests import honch


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with DevServer(tmp_path_factory.mktemp("demo")) as server:
        server.inlet("demo")
        yield server


@pytest.fixture
def page(browser, server):
    with watched_page(browser, f"{server.url}/_inlet/?view=answers&answer_project=demo") as page:
        yield page


def builder(page, kind, **fields):
    page.get_by_role("radio", name=kind).check()
    for label, text in fields.items():
        page.get_by_label(label.replace("_", " "), exact=True).fill(text)


def test_which_firmware_crashes_most(page, audit):
    expect(page.locator(".answer .figure")).to_have_count(6)
    audit(page, "dashboard")
    worst = page.locator(".fleet tbody tr").first
    expect(worst).to_contain_text("2.1.0")
    worst.get_by_role("link").click()
    expect(page.locator(".crashes")).to_contain_text("Watchdog")
    audit(page, "crashes")
    page.locator(".crashes td:last-child a").first.click()
    expect(page.locator("#coredumps")).to_contain_text("2.1.0")
    assert b"coredump" in downloaded(page, page.get_by_role("link", name="Download")).read_bytes()


def test_where_checkout_loses_people(page, audit):
    steps = {"Step_1": "Product Added", "Step_2": "Checkout Started", "Step_3": "Payment Entered"}
    builder(page, "Funnel", **steps, Group_by="platform")
    expect(page.locator("#known-events option[value='Checkout Started']")).to_be_attached()
    page.get_by_role("button", name="Ask").click()
    expect(page.locator(".steps")).to_have_count(3)
    expect(page.locator(".steps li:has(.worst)").last).to_contain_text("Checkout Started")
    audit(page, "funnel")
    shown = page.evaluate(f"JSON.stringify(({SHOWN})())")
    page.reload()
    expect_shown(page, shown)
    csv = downloaded(page, page.get_by_role("button", name="Download CSV")).read_text()
    assert csv.startswith("step,event,group,people,rate,median_seconds")
    stopped = int((link := page.locator(".worst a").last).inner_text().split()[0])
    link.click()
    expect(page.locator(".people tbody tr")).to_have_count(stopped)
    page.locator(".people a").first.click()
    expect(page.locator("#timeline")).to_contain_text("Checkout Started")


def test_why_one_request_was_slow(page, audit):
    builder(page, "Traces")
    page.locator(".traces a").first.click()
    expect(page.locator(".figure")).to_contain_text("The most time is in SELECT stock")
    expect(page.locator(".waterfall")).to_contain_text("Waiting for a lock")
    audit(page, "waterfall")
    tab(page, "Events")
    page.get_by_role("searchbox").fill('name:"GET /cart" ')
    expect(page.locator(".row .name").last).to_have_text("GET /cart")
    page.locator(".row .name").first.click()
    page.get_by_role("link", name="Its trace").click()
    expect(page.locator(".waterfall")).to_contain_text("POST /checkout")


def test_a_question_stays_text_and_is_saved_as_the_page_gives_it(page, server, audit):
    server.send(honch({"event": MARKUP, "properties": {MARKUP: MARKUP}}, key=server.key))
    page.get_by_label("Whose events").select_option("dev")
    builder(page, "Trend", Event=MARKUP, Group_by=MARKUP, Time_zone="asia/tokyo")
    page.get_by_role("button", name="Ask").click()
    expect(page.get_by_role("img", name=MARKUP)).to_be_visible()
    page.get_by_text("Its SQL").click()
    expect(page.locator("pre").last).to_contain_text("onerror")
    audit(page, "trend")
    server.inlet("apply", "-", stdin=page.locator("pre").first.text_content().encode())
    builder(page, "Dashboard")
    page.get_by_role("button", name="Refresh").click()
    expect(page.locator(".answer h2")).to_have_text(["A title"])
    expect(page.get_by_role("img", name=MARKUP)).to_be_visible()
    expect(page.locator("main :is(u, img)")).to_have_count(0)
    builder(page, "Retention", First_event="x", Since="soon")
    page.get_by_role("button", name="Ask").click()
    expect(page.locator(".outcome")).to_contain_text("since takes a span")


def test_the_report_on_a_phone_and_on_paper(browser, server, tmp_path, audit):
    server.inlet("report", "--project", "demo", "-o", path := tmp_path / "report.html")
    with watched_page(browser, path.as_uri()) as page:
        expect(page.locator(".figure")).to_have_count(6)
        audit(page, "report")
        page.set_viewport_size({"width": 700, "height": 2_200})
        page.emulate_media(media="print", color_scheme="dark")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        screenshot(page, "report-print")
