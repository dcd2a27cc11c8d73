"""Any view can be reloaded, left and returned to, or sent as a link, and shows the same thing."""

import re

import pytest
from playwright.sync_api import expect

from tests.e2e.browser import watched_page
from tests.e2e.shop import shop
from tests.e2e.test_inspector_page import dry_run, names, open_row
from tests.e2e.test_inspector_views import tab
from tests.support.dev import DevServer
from tests.support.requests import honch, segment

SQL = "SELECT event, count(*) AS n FROM events GROUP BY 1 ORDER BY 2 DESC, 1 -- #1 & 100%"
# Not the chart of arrivals, which moves with the clock.
SHOWN = """() => [
  [...document.querySelectorAll("input, select, textarea")].map((f) => [f.value, f.checked]),
  [...document.querySelectorAll("main .card:not(#chart)")].map((card) => card.innerText),
]"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with shop(tmp_path_factory.mktemp("shop")) as server:
        yield server


@pytest.fixture
def page(browser, server):
    with watched_page(browser, f"{server.url}/_inlet/") as page:
        expect(names(page)).to_have_count(100)
        yield page


def filtered_and_open(page):
    page.get_by_role("searchbox").fill("name:reading ")
    expect(page.get_by_text("The newest 100 of 130.")).to_be_attached()
    page.get_by_role("button", name="Show more").click()
    expect(names(page)).to_have_count(130)
    page.locator(".row .name").last.click()
    expect(page.locator(".row[open]")).to_contain_text("About")


def paused_with_a_dry_run(page):
    page.get_by_role("button", name="Pause").click()
    page.get_by_label("Whose settings and rules").select_option("farm")
    dry_run(page, "Honeycomb batch", '[{"time": 1700000000, "data": {"name": "a # & b"}}]')
    expect(page.locator("#whose")).to_contain_text("farm")
    expect(page.get_by_text("This is what had arrived")).to_be_visible()


def turned_away(page):
    page.get_by_role("button", name="What to do").click()
    expect(page.locator("#causes")).to_contain_text("Unknown key")


def a_persons_older_events(page):
    look_up(page, "ann")
    page.get_by_role("button", name="Show older").click()
    expect(page.locator("#timeline .row")).to_have_count(133)
    page.locator("#timeline .name").last.click()
    expect(page.locator(".row[open]")).to_contain_text("About")


def a_coredump(page):
    tab(page, "Coredumps")
    page.get_by_label("Whose coredumps").select_option("dev")
    page.get_by_label("Start of a crash id").fill("c-")
    expect(page.locator("#coredumps")).to_contain_text("2.1.0")


def a_result_and_an_edit(page):
    tab(page, "SQL")
    page.get_by_label("Time bound").select_option("168")
    page.locator("#sql").fill(SQL)
    page.locator("#run").click()
    expect(page.locator("#table")).to_contain_text("reading")
    page.locator("#sql").fill(f"{SQL}\nLIMIT")
    expect(page.locator("#result")).to_contain_text("From before your edit")


def look_up(page, text):
    tab(page, "People")
    expect(page.get_by_label("Where to look")).not_to_be_empty()
    page.get_by_label("Any of their ids").fill(text)
    page.keyboard.press("Enter")


def expect_shown(page, shown):
    page.wait_for_function(f"(shown) => JSON.stringify(({SHOWN})()) === shown", arg=shown)


@pytest.mark.parametrize(
    "arrange",
    [
        filtered_and_open,
        paused_with_a_dry_run,
        turned_away,
        a_persons_older_events,
        a_coredump,
        a_result_and_an_edit,
    ],
)
def test_a_view_is_the_same_however_it_is_reached(browser, page, arrange):
    arrange(page)
    shown, scroll = page.evaluate(f"JSON.stringify(({SHOWN})())"), page.evaluate("scrollY")
    page.wait_for_function(
        "(y) => !y || Object.values(history.state.scrolls).includes(y)", arg=scroll
    )
    url, here = page.url, page.get_by_role("tab", selected=True).inner_text()

    def leave():  # with no scrolling to the tab, which would move the place
        page.get_by_role("tab", selected=False).first.dispatch_event("click")
        expect(page.get_by_role("tab", selected=True)).not_to_have_text(here)

    def by_its_tab():
        page.get_by_role("tab", name=here).dispatch_event("click")

    for steps in ([page.reload], [leave, page.go_back], [leave, by_its_tab]):
        for step in steps:
            step()
        expect_shown(page, shown)
        page.wait_for_function("(y) => Math.abs(scrollY - y) < 2", arg=scroll)
    other = browser.new_page(viewport=page.viewport_size)
    other.goto(url)
    expect_shown(other, shown)
    other.close()


def test_a_chart_whose_library_arrives_just_after_it_is_left_is_not_drawn(page):
    library = """await new Promise((arrive) => (globalThis.arrive = arrive));
        globalThis.Chart = class { static defaults = {font: {}}; constructor() { drawn += 1; } };"""
    page.route(
        "**/chart.umd.min.js", lambda r: r.fulfill(body=library, content_type="text/javascript")
    )
    a_result_and_an_edit(page)
    page.wait_for_function("() => globalThis.arrive")
    drawn = page.evaluate("""async () => {
        globalThis.drawn = 0;
        const later = setTimeout;
        requestAnimationFrame = setTimeout = () => 0; // so that the next frame is not first
        fetch = () => new Promise(() => {}); // and nor is the next redraw
        document.getElementById("events-tab").click();
        arrive();
        await new Promise((done) => later(done, 200));
        return drawn;
    }""")
    assert drawn == 0


def test_back_undoes_one_step_at_a_time(page):
    page.get_by_role("searchbox").press_sequentially("boot")
    expect(names(page)).to_have_text(["boot", "reboot"])
    page.get_by_role("radio", name="Rejected").check()
    tab(page, "SQL")
    page.go_back()
    expect(page.get_by_role("radio", name="Rejected")).to_be_checked()
    page.go_back()
    expect(names(page)).to_have_text(["boot", "reboot"])
    page.go_back()
    expect(names(page)).to_have_count(100)


def test_ready_questions_can_be_undone_and_keep_the_focus(page):
    tab(page, "SQL")
    page.locator("#sql").fill(SQL)
    for title in ("Top events", "Events a day"):
        page.get_by_role("button", name=title).press("Enter")
        expect(page.locator("#result:not(.stale)")).to_be_visible()
        expect(page.get_by_role("button", name=title)).to_be_focused()
    page.reload()
    page.get_by_role("button", name="Undo").click()
    expect(page.locator("#sql")).to_have_value(SQL)


def test_the_focus_stays_near_a_button_that_goes(page):
    page.get_by_role("button", name="Show more").press("Enter")
    expect(page.locator("#paging")).to_have_text(re.compile("^All"))
    expect(page.locator("#paging")).to_be_focused()


def test_arrivals_disturb_no_open_row_button_or_pause(browser, tmp_path):
    call = {"type": "track", "event": "paid", "userId": "ann", "messageId": "m"}
    with DevServer(tmp_path) as server, watched_page(browser, f"{server.url}/_inlet/") as page:
        server.send(honch(*[{"event": "old"}] * 110, key=server.key))
        server.send(resent := segment(call, key=server.key))
        row = open_row(page, "paid")
        server.send(honch({"event": "between"}, key=server.key))
        expect(names(page).first).to_have_text("between")
        server.send(resent)
        expect(row).to_contain_text("sent 2 times")
        expect(row).to_have_count(1)
        expect(row.locator("summary")).to_be_focused()

        server.send(honch(key="wrong"))
        page.get_by_role("button", name="What to do").focus()
        server.send(honch(key="wrong"))
        expect(page.locator("#attention")).to_contain_text("2 requests")
        expect(page.get_by_role("button", name="What to do")).to_be_focused()

        page.get_by_role("button", name="Pause").click()
        server.send(honch({"event": "later"}, key=server.key))
        page.get_by_role("button", name="Show more").click()
        expect(names(page)).to_have_text(["paid", "between", *["old"] * 110])
        page.goto("about:blank")


def test_what_failed_while_the_server_was_down(browser, tmp_path):
    with browser.new_context() as context:
        page = context.new_page()
        with shop(tmp_path) as first:
            page.goto(f"{first.url}/_inlet/")
            expect(names(page)).to_have_count(100)
            downloads = context.new_page()
            downloads.goto(f"{first.url}/_inlet/?view=coredumps")
            expect(downloads.get_by_role("link", name="Download")).to_be_visible()
        downloads.get_by_role("link", name="Download").click()
        expect(downloads.locator("#coredumps")).to_contain_text("Not downloaded. Cannot reach")
        names(page).first.click()
        expect(page.locator(".row[open]")).to_contain_text("Cannot reach")
        with DevServer(tmp_path, "--port", first.url.rpartition(":")[2]):
            expect(page.locator(".row[open]")).to_contain_text("Why it was rejected")
