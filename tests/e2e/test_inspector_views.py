"""Every view of the page, on local data and on a deployed stack, with hostile text throughout."""

import csv
import json
import os
import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect

from inlet.model.clock import Clock
from tests.e2e.browser import screenshot, watched_page
from tests.e2e.deployment import Deployment
from tests.e2e.ministack import eventually
from tests.support.dev import DevServer, inspecting
from tests.support.encoder import single
from tests.support.requests import CONTEXT, chunk, honch, honeycomb

MARKUP = '=<img src=x onerror="document.title=1"><u>x</u>&q=%00'
HOSTILE = f"{MARKUP}\u202e'{'W' * 60}"


@pytest.fixture(scope="module", params=["local", "stack"])
def site(request, tmp_path_factory):
    """Its tests run in order: the first finds it empty."""
    if request.param == "local":
        with DevServer(tmp_path_factory.mktemp("views")) as site:
            site.flags, site.environment, site.kind = ["--data-dir", site.path], {}, "local"
            yield site
        return
    site = Deployment(*map(request.getfixturevalue, ("emulator", "built")), name="views")
    site.wake_limiter()
    site.client("s3").delete_bucket_policy(Bucket=site.outputs["Bucket"])  # it asks for TLS
    site.flags, site.kind = ["--stack", site.name, "--url", site.url], "stack"
    yield site


@contextmanager
def opened(browser, site, **environment):
    with (
        inspecting(*site.flags, **site.environment, **environment) as url,
        watched_page(browser, url) as page,
    ):
        yield page
        expect(page.locator("body :is(u, img:not(.top img))")).to_have_count(0)
        expect(page).to_have_title(re.compile("^Inlet inspector"))


def look(page, site, name):
    for width in (360, 1280):
        page.set_viewport_size({"width": width, "height": 860})
        page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")
        screenshot(page, f"{site.kind}-{name}-{width}")


def tab(page, name):
    page.get_by_role("tab", name=name).click()


def downloaded(page, link):
    with page.expect_download() as download:
        link.click()
    return Path(download.value.path())


def test_it_starts_empty_with_commands_that_work(browser, site):
    with opened(browser, site) as page:
        expect(page.locator("#target")).to_contain_text(
            re.compile("Stack views in us-east-1.*60 s behind" if site.kind == "stack" else "Local")
        )
        tab(page, "Coredumps")
        expect(page.get_by_text("No coredumps")).to_be_visible()
        look(page, site, "coredumps-empty")
        tab(page, "SQL")
        look(page, site, "sql-empty")
        expect(page.get_by_role("option", name="All time")).to_have_count(int(site.kind == "local"))
        tab(page, "Events")
        expect(page.get_by_text("curl -sS")).to_be_visible()
        look(page, site, "events-empty")
        script = "\n".join(page.locator("#curl pre").all_text_contents())
        path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
        environment = os.environ | site.environment | path
        subprocess.run(["sh", "-ec", script], env=environment, check=True, timeout=120)
        expect(page.locator(".row .name")).to_have_text(["hello"])


def test_a_revoked_key_and_a_low_limit_are_on_the_first_screen(browser, site):
    revoked, slow = site.new_project("fleet"), site.new_project("slow", "--rate-limit", 1)
    (key,) = site.records("keys", "list", "--project", "fleet")
    site.inlet("keys", "revoke", key["id"])
    assert [site.send(honch(key=each)).status_code for each in (revoked, "wrong")] == [401, 401]
    eventually(lambda: site.send(honch(key=slow)).status_code == 429)

    eventually(lambda: len(site.records("status")[0]["turned_away"]) == 3)
    (found,) = site.records("status")
    assert [(e["code"], e["project"], e["route"]) for e in found["turned_away"]] == [
        ("unauthorized", "fleet", "/capture"),
        ("rate_limited", "slow", "/capture"),
        ("unauthorized", None, "/capture"),
    ]
    assert [each["accepted"] >= 1 for each in found["projects"]] == [True, False, True]
    assert found["warnings"] == []
    first_screen = "\n".join(site.inlet("status", COLUMNS="80").stdout.splitlines()[:22])
    for words in (
        "Revoked key",
        key["id"],
        "The rate limit is 1 a minute",
        "update slow --rate-limit",
    ):
        assert words in first_screen

    with opened(browser, site) as page:
        for words in (
            "Revoked key",
            f"project fleet · key {key['id']}",
            "Rate limit",
            "project slow",
        ):
            expect(page.locator("#attention").get_by_text(words)).to_be_in_viewport()
        look(page, site, "attention")
        page.get_by_role("button", name="What to do").first.click()
        expect(page.get_by_text("inlet keys import fleet")).to_be_in_viewport()
        assert revoked not in page.content()


def log_a_hostile_refusal(site):
    line = dict.fromkeys(("code", "route", "project", "key_id"), HOSTILE)
    line |= {"status": 503, "faults": [HOSTILE], "timestamp": site.records("status")[0]["now"]}
    if site.kind == "local":
        with (site.path / "functions.log").open("a") as log:
            log.write(json.dumps(line) + "\n")
        return
    where = {"logGroupName": site.names["CaptureLogs"], "logStreamName": "hostile"}
    site.client("logs").create_log_stream(**where)
    event = {"timestamp": Clock().now_ms(), "message": json.dumps(line)}
    site.client("logs").put_log_events(**where, logEvents=[event])


def test_hostile_text_stays_text_in_every_view(browser, site):
    key = site.new_project("hostile")
    context = dict.fromkeys(CONTEXT, HOSTILE) | {"$device_id": f"{HOSTILE}2"}
    event = {"event": HOSTILE, "properties": {HOSTILE: HOSTILE}}
    for request in (
        honch(event, {"event": f"bad{HOSTILE}", "timestamp": HOSTILE}, context=context, key=key),
        honch({"event": "same device"}, context=context | {"distinct_id": "ann"}, key=key),
        honeycomb({"data": {"name": f"span{HOSTILE}"}}, dataset="%3Cu%3Ex", key=key),
        chunk(single(b"\0image", coredump=True), MARKUP, key),
    ):
        assert site.send(request).is_success
    log_a_hostile_refusal(site)

    with opened(browser, site, INLET_KEY=key) as page:
        names = page.locator(".row .name")
        expect(names.filter(has_text=MARKUP)).to_have_count(3)
        for row in page.locator(".row", has_text=MARKUP).all():
            row.locator(".name").click()
            expect(row.get_by_text("About")).to_be_visible()
        look(page, site, "events")
        page.locator(".facts").get_by_role("button", name=f"{HOSTILE}2").first.click()
        expect(names).to_have_count(3)
        page.reload()
        expect(page.locator("#who-id")).to_have_text(f"{HOSTILE}2")
        page.locator("summary").get_by_title("Show only ann").click()
        expect(names).to_have_text(["same device"])
        expect(page.locator(".row[open]")).to_have_count(0)
        page.get_by_role("button", name="Use example").click()
        expect(page.locator("#verdict")).to_have_text("1 event would be accepted")

        page.get_by_role("radio", name="Turned away").check()
        expect(page.locator("#causes td", has_text=MARKUP)).to_have_count(4)
        look(page, site, "turned-away")

        tab(page, "Coredumps")
        expect(page.locator("#coredumps code")).to_have_text([MARKUP])
        look(page, site, "coredumps")
        assert (
            downloaded(page, page.get_by_role("link", name="Download")).read_bytes() == b"\0image"
        )

        tab(page, "SQL")
        for title, cell in (("Events a day", "hostile"), ("Devices by", "=<img"), ("Top", MARKUP)):
            page.get_by_role("button", name=title).click()
            expect(page.locator("#result:not(.stale) td", has_text=cell).first).to_be_visible()
            expect(page.get_by_role("img", name="Chart of")).to_be_visible()
            assert ("scanned" in page.locator("#outcome").inner_text()) == (site.kind == "stack")
        assert HOSTILE[:40] + "..." in page.evaluate(
            "Chart.getChart(plot.querySelector('canvas')).data.labels"
        )
        look(page, site, "sql")
        with downloaded(page, page.get_by_role("link", name="Download CSV")).open(
            encoding="utf-8"
        ) as file:
            assert [f"'{HOSTILE}", "1"] in list(csv.reader(file))
        for sql, place, text in (
            ('SELECT event AS "<u>x</u>" FROM events', "#table thead", "<u>x</u>"),
            ('SELECT * FROM "<u>x</u>".events', "#outcome", "and not <u>x</u>.events"),
        ):
            page.get_by_label("Query").fill(sql)
            page.keyboard.press("Control+Enter")
            expect(page.locator(place)).to_contain_text(text)
