"""`--property` takes the rest of each trace that it picks an event from."""

import gzip
import json
from itertools import count

import pytest

from inlet_cli.targets.folder.erasing import LocalErasing
from tests.people.history import did
from tests.people.scene import everything, undelivered
from tests.people.test_erasing_a_stack import days_ago
from tests.people.test_whose import interrupted
from tests.people.traces import EVENTS, HERS, KEPT, REJECTED, TRACES, in_trace, set_traces
from tests.support.otlp import export, span, traces

USER = {"user.id": "4242"}


def names_left(site):
    return sorted(json.loads(line)["event"] for line in site.lines())


def test_her_traces_go_whole_and_no_others(site):
    set_traces(site)
    before = site.lines()
    said = site.erase(*HERS).out
    assert b"SECRET" not in everything(site)
    assert (names_left(site), len(site.lines("rejected/"))) == (KEPT, 1)
    assert set(site.lines()) < set(before)
    (receipt,) = site.json("people", "erasures")
    assert (receipt["state"], receipt["events"], receipt["rejected"]) == ("done", EVENTS, REJECTED)
    assert "5 by --property alone" in said
    assert f"8 as the rest of {TRACES} traces" in said
    assert "1 of those with another value of the property" in said
    assert "Left: the rest of the trace of 1 event," in said
    if site.cloud:
        assert not any("a1" * 16 in sql for sql in site.cloud.athena.queries)


def test_a_run_that_is_killed_after_any_step_is_finished_from_its_hashes(remote):
    remote.store(in_trace("root", trace := "a1" * 16, USER))
    remote.store(in_trace("rest", trace), his := in_trace("his", "t"))
    remote.send(traces(span(traceId=trace, spanId="")))
    cloud, moments = remote.cloud, []
    cloud.before_write = lambda key: "query-results/" in key or moments.append(dict(cloud.objects))
    remote.erase(*HERS)
    cloud.before_write = lambda key: None
    assert len(moments) > 5
    for moment in moments:
        cloud.replace_all(moment)
        assert trace.encode() not in b"".join(remote.lines("erasures/"))
        remote.erase(*HERS)
        assert (remote.lines(), remote.lines("rejected/")) == ([his], [])
        (receipt,) = remote.json("people", "erasures")
        assert (receipt["state"], receipt["events"], receipt["rejected"]) == ("done", 2, 1)


def test_a_pending_trace_is_not_carried_into_another_command(remote):
    remote.store(did("ann"), in_trace("root", "t", USER))
    remote.store(in_trace("rest", "t"))
    interrupted(remote, "ann", *HERS)
    remote.erase("ann")
    assert names_left(remote) == ["rest"]


def test_a_span_that_is_late_or_undelivered_leads_back_to_older_days(remote):
    remote.store(in_trace("a", "late"), in_trace("b", "lost"), in_trace("c", "t"), day=days_ago(30))
    remote.write("undelivered/events/a", undelivered(in_trace("root", "lost", USER)))
    remote.meanwhile = lambda: remote.store(in_trace("root", "late", USER), day=days_ago(0))
    remote.erase(*HERS)
    assert (names_left(remote), remote.lines("undelivered/")) == (["c"], [])


def test_a_body_that_was_rejected_whole_leads_only_to_her_trace(local):
    hers, his = span(USER, traceId="a1" * 16), span(traceId="b2" * 16)
    local.send(export({"resourceSpans": [{"scopeSpans": [{"spans": [hers, his]}]}, 7]}))
    local.send(traces(span(name="hers", traceId="a1" * 16), span(name="his", traceId="b2" * 16)))
    assert "1 shared with other people" in local.erase(*HERS).out
    assert (names_left(local), local.lines("rejected/")) == (["his"], [])


def test_it_ends_though_new_traces_keep_coming_and_splits_none(local, monkeypatch):
    key, numbers = local.store(in_trace("root", "first", USER), in_trace("rest", "first")), count(1)

    def read(self, file, change, real=LocalErasing.read):
        trace = next(numbers)
        assert trace < 20
        with (local.stack.path / key).open("ab") as stored:
            stored.write(in_trace("root", trace, USER) + in_trace("rest", trace))
        return real(self, file, change)

    monkeypatch.setattr(LocalErasing, "read", read)
    local.erase(*HERS)
    assert names_left(local) == ["rest", "root"]


def test_a_damaged_file_with_her_span_leads_on_and_keeps_the_request_pending(local):
    local.store(in_trace("rest", "t"))
    local.write("events/old.gz", gzip.compress(in_trace("root", "t", USER) * 9_000)[:-12])
    assert "holds their data, and is damaged" in local.erase(*HERS, code=1).err
    assert local.query("SELECT count(*) FROM events") == [(0,)]


@pytest.mark.slow
def test_thousands_of_traces_fit_athenas_limit(remote):
    remote.store(*(in_trace("root", f"t{n}", USER) for n in range(7_500)), day=days_ago(9))
    remote.store(*(in_trace("rest", f"t{n}") for n in range(7_501)), day=days_ago(9))
    remote.erase(*HERS)
    assert names_left(remote) == ["rest"]
    assert max(len(sql.encode()) for sql in remote.cloud.athena.queries) < 256 * 1_024
