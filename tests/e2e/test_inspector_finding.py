"""Finding things in the page, and what it says when they are not there."""

import pytest
from playwright.sync_api import expect

from tests.e2e.browser import screenshot, watched_page
from tests.e2e.test_inspector_page import dry_run, names, open_row
from tests.e2e.test_inspector_place import (
    a_coredump,
    a_persons_older_events,
    a_result_and_an_edit,
    look_up,
    paused_with_a_dry_run,
    turned_away,
)
from tests.e2e.test_inspector_place import page as page
from tests.e2e.test_inspector_place import server as server
from tests.e2e.test_inspector_views import tab
from tests.inspector.lines import row
from tests.support.dev import DevServer
from tests.support.requests import Sent, honch


def test_an_exact_filter_is_suggested_clicked_or_typed(page):
    search = page.get_by_role("searchbox")
    search.fill("boot")
    expect(names(page)).to_have_text(["boot", "reboot"])
    expect(page.locator("#suggestions button").first).to_have_text("name:boot")
    search.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(names(page)).to_have_text(["boot"])
    open_row(page, "boot").get_by_role("button", name="qty=7").click()
    expect(search).to_have_value("name:boot qty=7 ")
    expect(page.locator("#exact button")).to_have_text(["Name is boot", "qty is 7"])
    page.get_by_role("button", name="Remove the filter: Name").click()
    expect(search).to_have_value("qty=7 ")
    search.fill('plan="proud"')
    expect(names(page)).to_have_text(["reboot"])


def test_a_person_is_found_or_said_not_to_be(page):
    look_up(page, "Ann@Example.com")
    expect(page.locator("#person-about h2")).to_have_text("ann")
    look_up(page, "cy")
    expect(page.locator("#not-found")).to_contain_text("The project farm has cy.")
    expect(page.get_by_text("inlet people erase")).to_have_count(0)
    page.get_by_role("link", name="cy").click()
    expect(page.locator("#timeline .name")).to_have_text(["harvest"])
    look_up(page, "cy ")
    expect(page.locator("#not-found")).to_contain_text("with no space around it")
    page.get_by_label("Where to look").fill("Farms")
    page.keyboard.press("Enter")
    expect(page.locator("#not-found")).to_contain_text("The projects are dev, farm.")


def test_a_coredump_and_its_crash_lead_to_each_other(page):
    tab(page, "Coredumps")
    expect(page.locator("#coredumps td")).to_contain_text(["c-1", "cam-7", "2.1.0"])
    page.get_by_role("link", name="c-1").click()
    expect(names(page)).to_have_text(["$crash"])
    page.get_by_role("link", name="Its coredump").click()
    expect(page.get_by_label("Start of a crash id")).to_have_value("c-1")
    expect(page.get_by_role("link", name="Download")).to_be_visible()


def test_a_dry_run_of_nothing_is_not_green(page):
    dry_run(page, "OpenTelemetry traces", "{}")
    expect(page.locator("#verdict.doubtful")).to_contain_text("holds no event")


def test_a_long_cell_is_read_whole_by_keyboard(page):
    tab(page, "SQL")
    page.locator("#sql").fill("SELECT repeat('ab ', 200) || 'END' AS long")
    page.keyboard.press("Control+Enter")
    page.get_by_role("button", name="Show all").press("Enter")
    expect(page.locator("#table")).to_contain_text("END")
    expect(page.get_by_role("button", name="Show less")).to_be_focused()


def test_a_row_does_not_mislead(browser, tmp_path):
    (tmp_path / "events").mkdir()
    span = row("GET /", 86_400 * 400, {"a": "x\u202e", "b": "abc", "error": True}, source="otlp")
    (tmp_path / "events" / "part.ndjson").write_bytes(span)
    with DevServer(tmp_path) as server, watched_page(browser, f"{server.url}/_inlet/") as page:
        expect(page.locator(".row time")).to_contain_text("1971")
        expect(page.get_by_role("img", name="reports an error")).to_be_visible()
        places = page.locator(".preview > bdi").evaluate_all("all => all.map((e) => e.offsetLeft)")
        assert len(places) == 3 and places == sorted(places)

        blocked, slow = server.new_project("off"), server.new_project("slow", "--rate-limit", 1)
        server.inlet("projects", "update", "off", "--blocked")
        for key in (blocked, slow, slow, slow, "wrong"):
            server.send(honch(key=key))
        server.send(Sent("/nowhere", {}, b""))
        page.get_by_role("button", name="And 1 more cause: Unknown path").click()
        expect(page.locator("#cause-not_found")).to_be_focused()
        page.goto("about:blank")


@pytest.fixture
def audit(packages):
    source = (packages / "node_modules" / "axe-core" / "axe.min.js").read_text()
    grave = """async () => (await axe.run()).violations
      .filter((each) => ["serious", "critical"].includes(each.impact))
      .map((each) => [each.id, each.nodes[0].html, each.nodes[0].failureSummary])"""

    def audit(page, name):
        page.evaluate(source + ";0")
        for width, scheme in ((1280, "light"), (1280, "dark"), (360, "dark"), (360, "light")):
            page.set_viewport_size({"width": width, "height": 860})
            page.emulate_media(color_scheme=scheme, reduced_motion="reduce")
            page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")
            screenshot(page, f"{name}-{width}-{scheme}")
            assert page.evaluate(grave) == []

    return audit


def open_rows(page):
    page.get_by_role("searchbox").fill("o")
    expect(page.locator("#suggestions")).to_be_visible()
    open_row(page, "GET /cart")
    open_row(page, "door_open").get_by_role("button", name="Edit in dry run").click()
    expect(page.locator("#findings")).to_be_visible()
    page.evaluate("scrollTo(0, 0)")


def nobody(page):
    look_up(page, "cy")
    expect(page.locator("#not-found")).to_be_visible()


@pytest.mark.parametrize(
    "arrange",
    [
        open_rows,
        paused_with_a_dry_run,
        turned_away,
        a_persons_older_events,
        nobody,
        a_coredump,
        a_result_and_an_edit,
    ],
)
def test_axe_finds_nothing_serious_in_a_full_view(page, audit, arrange):
    arrange(page)
    page.evaluate("scrollTo(0, 0)")
    audit(page, arrange.__name__)


def test_axe_finds_nothing_serious_in_an_empty_view(browser, tmp_path, audit):
    with DevServer(tmp_path) as server, watched_page(browser, f"{server.url}/_inlet/") as page:
        for name in ("Events", "People", "Coredumps", "SQL"):
            tab(page, name)
            expect(page.locator(".blank h2")).to_be_visible()
            audit(page, f"empty-{name}")
        page.goto("about:blank")
