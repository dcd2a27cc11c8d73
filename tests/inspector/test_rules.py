"""What the page says of rules and plans."""

from tests.inspector.conftest import Inspector
from tests.support.dev import DevServer
from tests.support.requests import honch
from tests.support.rules import CARD, MASK_ALL, project_file

EVENTS = ({"event": "noise"}, {"event": "noise"}, {"event": "pay", "properties": {"n": CARD}})


def test_the_counts_and_a_dry_run(tmp_path):
    plan = "{unplanned: flag, events: {}}"
    text = project_file("drop: {event: noise}", MASK_ALL, plan=plan, project="dev")
    with DevServer(tmp_path) as server:
        page, request = (
            Inspector(server.client, server.url, tmp_path),
            honch(*EVENTS, key=server.key),
        )
        server.inlet("apply", "-", stdin=text.encode())
        server.send(request)
        verdict = page.dry_run("honch.json", request.body)
        counts = [page.get("rules", project=each).json()["counts"] for each in ("dev", "other")]

    assert [tuple(each.values()) for each in counts[0]] == [
        ("dev", "Dropped", "rule 1 (drop noise)", 2),
        ("dev", "Flagged", "unplanned", 1),
    ]
    assert counts[1] == []
    assert (verdict["accepted"], verdict["dropped_by"]) == (3, [["rule 1 (drop noise)", 2]])
    facts = dict(verdict["events"][0]["facts"])
    assert facts["Flags"] == "unplanned" and facts["Rules"].endswith("in properties.n")
