from tests.e2e.browser import chromium
from tests.support.requests import honch

SEND = """([url, headers, body]) => fetch(url, {method: "POST", headers, body})
    .then((reply) => [reply.status, reply.headers.get("x-ratelimit-limit")])"""


def test_a_page_on_another_origin_may_add_any_header(dev):
    request = honch(key=dev.new_project("web")).but(
        {"traceparent": "00-1-2-01", "Authorization": "Bearer x", "X-Made-Up": "1"}
    )
    with chromium() as browser:
        page = browser.new_page()
        page.goto(dev.url.replace("127.0.0.1", "localhost") + "/health")
        sent = [dev.url + request.path, request.headers, request.body.decode()]
        assert page.evaluate(SEND, sent) == [200, "6000"]
    assert len(dev.rows("web")) == 1
