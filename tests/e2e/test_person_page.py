"""A person's page in the browser. The stack is a stand-in, since ministack cannot run its SQL."""

import shlex
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from inlet.model.clock import Clock
from tests.e2e.test_inspector_views import HOSTILE, MARKUP, look, opened, tab
from tests.people.history import did, signs_in
from tests.support.aws_stand_in import AwsStandIn
from tests.support.clock import START

PHONE = f"phone\n{HOSTILE}"


@pytest.fixture(params=["local", "stack"])
def site(request, tmp_path):
    start = int(Clock().now() - START) - 3_600
    camera = {"$device_model": MARKUP, "$firmware_version": "2.1.0"}
    data = b"".join(
        [
            *(did("cam-0412", "clip", camera | {"n": n}, at=start + n) for n in range(120)),
            signs_in(MARKUP, "cam-0412", {"plan": "pro", HOSTILE: 2**70}, at=start + 200),
            signs_in(MARKUP, PHONE, at=start + 300, device="phone"),
            did("bob", "his", at=start + 400, device="other"),
            did(PHONE, HOSTILE, camera, at=start + 500),
        ]
    )
    if request.param == "local":
        (tmp_path / "events").mkdir()
        (tmp_path / "events" / "part.ndjson").write_bytes(data)
        yield SimpleNamespace(kind="local", flags=["--data-dir", tmp_path], environment={})
        return
    with AwsStandIn() as aws:
        aws.deliver(Clock().now_ms(), data)
        environment = {"AWS_ENDPOINT_URL": aws.url}
        yield SimpleNamespace(kind="stack", flags=["--stack", "inlet"], environment=environment)


def test_an_event_leads_to_its_person(browser, site):
    with opened(browser, site) as page:
        page.locator(".row .name").first.click()
        page.get_by_role("button", name="Person's page").click()
        expect(page.locator("#person-about h2")).to_have_text(MARKUP)
        assert page.locator("#person-about li").all_text_contents() == [MARKUP, "cam-0412", PHONE]
        expect(page.locator("#person-about")).to_contain_text(str(2**70))
        expect(page.locator("#person-devices td:first-child")).to_have_text(["box", "phone"])
        expect(page.locator("#timeline .name")).to_have_count(100)
        expect(page.locator("#person-outcome")).to_contain_text("scanned" * (site.kind == "stack"))
        page.locator("#timeline .name").nth(1).click()
        expect(page.locator("#timeline .inside").nth(1)).to_contain_text("$anon_distinct_id")
        look(page, site, "person")
        page.get_by_role("button", name="Show older").click()
        expect(page.locator("#timeline .name")).to_have_count(123)
        expect(page.get_by_role("button", name="Show older")).to_be_hidden()
        page.reload()
        expect(page.locator("#person-about h2")).to_have_text(MARKUP)


def test_an_id_can_be_typed(browser, site):
    with opened(browser, site) as page:
        expect(page.locator(".row").first).to_be_visible()
        tab(page, "People")
        look(page, site, "person-empty")
        field = page.get_by_label("Any of their ids")

        def look_up(text):
            field.fill(text)
            field.press("Enter")

        look_up(MARKUP)
        command = page.locator("#person-about pre").last
        expect(command).to_contain_text("inlet people erase --project test")
        assert shlex.split(command.text_content())[-1] == MARKUP
        look_up("nobody")
        expect(page.locator("#not-found")).to_contain_text("Person not found")
        expect(page.get_by_text("inlet people erase")).to_have_count(0)
        look(page, site, "person-unknown")
        look_up("null")
        expect(page.locator("#person-outcome")).to_contain_text("not one person")
        expect(page.locator("#person")).to_be_hidden()


def test_a_reload_or_a_link_runs_no_query_twice_on_a_stack(browser):
    with AwsStandIn() as aws:
        aws.deliver(Clock().now_ms(), did("ann", at=int(Clock().now() - START)))
        site = SimpleNamespace(
            flags=["--stack", "inlet"], environment={"AWS_ENDPOINT_URL": aws.url}
        )
        with opened(browser, site) as page:
            tab(page, "SQL")
            page.get_by_role("button", name="Top events").click()
            expect(page.locator("#table td")).to_have_text(["tap", "1"])
            page.reload()
            expect(page.locator("#table td")).to_have_text(["tap", "1"])
            page.goto(page.url.replace("result=", "result=gone"))
            expect(page.locator("#outcome")).to_contain_text("no longer kept")
            assert len(aws.athena.queries) == 1
