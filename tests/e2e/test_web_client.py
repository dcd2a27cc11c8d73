"""Pages on another origin, in a browser that can reach only this machine."""

import re
from contextlib import contextmanager

import pytest

from tests.e2e.ministack import eventually
from tests.support.requests import honch

SEND = """([url, headers, body]) => fetch(url, {method: "POST", headers, body})
    .then((reply) => [reply.status, reply.headers.get("x-ratelimit-limit")])"""
SEGMENT = """async ([cdnURL, writeKey]) => {
    const [analytics] = await libraries.AnalyticsBrowser.load({writeKey, cdnURL});
    await analytics.page("Docs", "Pricing");
    await analytics.identify("user-1", {plan: "pro"});
    await analytics.track("café ☕");
}"""
RUDDERSTACK = """([url, key]) => {
    const analytics = new libraries.RudderAnalytics();
    analytics.load(key, url, {configUrl: url});
    analytics.page();
    analytics.identify("user-1", {plan: "pro"});
    analytics.track("café ☕");
}"""

POSTHOG = """([api_host, key]) => new Promise((loaded) => {
    document.body.innerHTML = "<button>Buy</button>";
    libraries.posthog.init(key, {api_host, opt_out_useragent_filter: true, loaded: () => loaded()});
})"""


@contextmanager
def page_elsewhere(browser, dev):
    """It fails a test whose page asks any host but Inlet for anything."""
    with browser.new_context() as context:
        page, urls = context.new_page(), []
        page.goto(dev.url.replace("127.0.0.1", "localhost") + "/health")
        page.on("request", lambda request: urls.append(request.url))
        yield page
    assert [url for url in urls if not url.startswith(dev.url) and "favicon" not in url] == []


def test_a_page_on_another_origin_may_add_any_header(dev, browser):
    request = honch(key=dev.new_project("web")).but(
        {"traceparent": "00-1-2-01", "Authorization": "Bearer x", "X-Made-Up": "1"}
    )
    with page_elsewhere(browser, dev) as page:
        sent = [dev.url + request.path, request.headers, request.body.decode()]
        assert page.evaluate(SEND, sent) == [200, "6000"]
    assert len(dev.rows("web")) == 1


@pytest.mark.parametrize("name", ["segment", "rudderstack"])
def test_a_browser_library_gets_its_settings_and_sends_to_inlet(dev, browser, node, name):
    key = dev.new_project(name, shape="segment")
    with page_elsewhere(browser, dev) as page:
        page.add_script_tag(path=node("browsers.js"))
        page.evaluate(SEGMENT if name == "segment" else RUDDERSTACK, [dev.url, key])
        eventually(lambda: len(dev.rows(name)) >= 3)
    events = {event["event"]: event for event in dev.records("events", "--project", name)}
    anonymous = events["$pageview"]["distinct_id"]
    assert events["$identify"]["properties"] == {
        "$anon_distinct_id": anonymous,
        "$set": {"plan": "pro"},
    }
    assert (len(events), events["café ☕"]["distinct_id"]) == (3, "user-1")


def test_posthogs_library_captures_in_full_through_a_503(dev, browser, node):
    key, statuses, errors = dev.new_project("posthog", shape="posthog"), [], []

    def stored_and_then_refused(route):
        route.fetch()
        route.fulfill(status=503, headers={"Access-Control-Allow-Origin": "*"})

    def has_stored(count):
        page.wait_for_timeout(200)  # which lets the route above run
        return len(dev.rows("posthog")) >= count

    with page_elsewhere(browser, dev) as page:
        page.on("response", lambda response: statuses.append(response.status))
        page.on("console", lambda message: errors.append(message.text))
        page.route(re.compile(r"/e/"), stored_and_then_refused, times=1)
        page.add_script_tag(path=node("browsers.js"))
        page.evaluate(POSTHOG, [dev.url, key])
        eventually(lambda: has_stored(2))
        page.click("button")
        page.evaluate("""() => {
            libraries.posthog.identify("user-1", {plan: "pro"});
            libraries.posthog.capture("café ☕");
        }""")
        eventually(lambda: has_stored(5))
        assert not page.evaluate("libraries.posthog.isFeatureEnabled('a', {send_event: false})")
        # While the page is open: closing it sends a $pageleave, which may or may not get out.
        sql = "SELECT event, person_id FROM person_events WHERE project_id = 'posthog' ORDER BY 1"
        stored = dev.records("query", sql)
    assert [each for each in statuses if each not in (200, 204, 404)] == [503]
    assert [each for each in errors if "PostHog" in each] == []
    assert [tuple(row.values()) for row in stored] == [
        (name, "user-1") for name in ("$autocapture", "$identify", "$pageview", "café ☕")
    ]
    assert key not in str(dev.rows("posthog"))
