"""What the page shows of rules and plans, in a browser."""

from playwright.sync_api import expect

from tests.e2e.browser import screenshot, watched_page
from tests.support.dev import DevServer
from tests.support.requests import honch
from tests.support.rules import CARD, MASK_ALL, project_file

MARKUP = "<u>noise</u>"


def test_the_counts_and_a_dry_run(browser, tmp_path):
    plan = "{unplanned: flag, events: {pay: {required: [total]}}}"
    text = project_file(f"drop: {{event: '{MARKUP}'}}", MASK_ALL, plan=plan, project="dev")
    events = ({"event": MARKUP}, {"event": "pay", "properties": {"n": CARD}}, {"event": "new"})
    with DevServer(tmp_path) as server, watched_page(browser, f"{server.url}/_inlet/") as page:
        expect(page.get_by_text("Waiting for your first event")).to_be_visible()
        expect(page.locator("#rules")).to_be_hidden()
        server.inlet("apply", "-", stdin=text.encode())
        server.send(request := honch(*events, key=server.key))
        causes = [f"rule 1 (drop {MARKUP})", "off_plan", "unplanned"]
        expect(page.locator("#rules td:last-child")).to_have_text(causes)

        page.locator("#payload").fill(request.body.decode())
        page.get_by_role("button", name="Check payload").click()
        expect(page.locator("#verdict")).to_have_text(
            "3 events would be accepted, and 1 of those not stored"
        )
        for shown in (f"1 dropped by {causes[0]}", "[card]", "in properties.n", "is required"):
            expect(page.locator("#findings")).to_contain_text(shown)
        screenshot(page, "rules")
        page.goto("about:blank")
