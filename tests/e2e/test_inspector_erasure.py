"""An open page lets go of a person who is erased, in every view."""

from types import SimpleNamespace

from playwright.sync_api import expect

from inlet.model.clock import Clock
from inlet.model.times import format_rfc3339
from tests.e2e.test_inspector_views import opened, tab
from tests.people.conftest import cli as cli
from tests.people.conftest import local as local
from tests.people.conftest import remote as remote
from tests.people.conftest import site as site
from tests.people.history import did, signs_in
from tests.support.clock import START

CRASH = "crash-of-annika"


def test_every_view_drops_an_erased_person(browser, site):
    now, today = int(Clock().now() - START) - 60, format_rfc3339(Clock().now_ms())[:10]
    site.store(
        did("bob", "his", at=now, device="other"),
        did("annika", "$crash", {"crash_id": CRASH}, at=now + 1),
        signs_in("annika", "box", {"email": "annika@example.com"}, at=now + 2),
        day=today,
    )
    key = f"coredumps/test/{CRASH}/{'0' * 16}.bin"
    if site.cloud:
        site.cloud.put(key, b"memory")
    else:
        site.stack.database.put_object(key, format_rfc3339(Clock().now_ms()), b"memory")
    environment = {"AWS_ENDPOINT_URL": site.cloud.url} if site.cloud else {}
    with opened(browser, SimpleNamespace(flags=site.flags, environment=environment)) as page:
        page.locator(".row .name").first.click()
        expect(page.locator("#rows")).to_contain_text("annika@example.com")
        page.get_by_role("button", name="Pause").click()
        page.get_by_role("button", name="Person's page").click()
        expect(page.locator("#person-about")).to_contain_text("annika@example.com")
        tab(page, "SQL")
        page.locator("#sql").fill(sql := "SELECT distinct_id, count(*) AS n FROM events GROUP BY 1")
        page.locator("#run").click()
        expect(page.locator("#table")).to_contain_text("annika")
        tab(page, "Answers")
        if site.cloud:  # where nothing is billed until it is asked for
            page.get_by_role("button", name="Answer them").click()
        expect(page.get_by_role("region", name="Top events")).to_contain_text("$crash")
        page.get_by_role("radio", name="Trend").check()
        page.get_by_label("Group by").fill("distinct_id")
        page.get_by_role("button", name="Ask").click()
        expect(page.locator(".legend")).to_contain_text("annika")
        expect(page.locator(".outcome")).to_contain_text("scanned" * bool(site.cloud))
        tab(page, "Coredumps")
        expect(page.locator("#coredumps")).to_contain_text(CRASH)

        site.erase("annika")

        expect(page.get_by_text("No coredumps")).to_be_visible()
        assert "annika" not in page.locator("body").text_content()  # hidden views too
        tab(page, "People")
        expect(page.locator("#person-outcome")).to_contain_text("An erasure has run")
        tab(page, "Answers")
        expect(page.locator(".outcome")).to_contain_text("An erasure has run")
        assert "annika" not in page.locator("main").inner_html()
        tab(page, "Events")
        expect(page.locator("#rows .name")).to_have_text(["his"])
        tab(page, "SQL")
        expect(page.locator("#result")).to_be_hidden()
        expect(page.locator("#sql")).to_have_value(sql)
        page.locator("#run").click()
        expect(page.locator("#table td")).to_have_text(["bob", "1"])
