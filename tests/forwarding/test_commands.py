"""`inlet apply` and `inlet forward`, on a data folder."""

import json
import stat
import time

import pytest
from standardwebhooks import Webhook

from inlet.model.clock import Clock
from inlet_cli.features.forwarding.registry import edit
from inlet_cli.targets.folder.erasing import LocalErasing
from inlet_cli.targets.folder.target import LocalTarget
from inlet_forward.transport import Reply
from tests.forwarding.world import PAGE, SECRET
from tests.support.requests import honch, segment, track

HOOK = "hook: {to: webhook, url: 'URL', secret_from: HOOK_SECRET%s}"
WHICH = ("hook", "--project", "test")


def named(*names):
    return honch(*({"event": each} for each in names))


def by(*people):
    return segment(*(track(f"{who}{n}", userId=who) for n, who in enumerate(people)))


def state(cli):
    return [(e["state"], e["sent"], e["skipped"]) for e in cli.json("forward", "list")]


def test_apply_adds_changes_and_removes_a_destination(apply, cli, file, stack, monkeypatch):
    def secrets():
        return list((stack.path / "forwarding/secrets").iterdir())

    assert "add the destination hook" in apply(flags=["--dry-run"]).out
    assert not (stack.path / "forwarding").exists()
    said = [apply()]
    assert said[0].out == "test: add the destination hook, to webhook\n"
    assert "`inlet dev` is not running" in said[0].err
    assert [(stat.S_IMODE(p.stat().st_mode), p.read_text()) for p in secrets()] == [(0o600, SECRET)]
    assert apply().out == ""

    monkeypatch.setenv("HOOK_SECRET", other := "whsec_b3RoZXI=")
    said.append(apply(HOOK % ", event: [a, b], where: {n: 1}"))
    assert said[1].out == "test: change the destination hook: its event, where, secret\n"
    assert [each.read_text() for each in secrets()] == [other]
    said += cli("projects", "export"), cli("forward", "list"), cli("status")
    assert cli("apply", file(said[2].out)).out == "" and "secret_from: HOOK_SECRET" in said[2].out
    assert not any(each[6:] in str(said) for each in (SECRET, other))

    assert cli("apply", file("projects: {test: {rate_limit: 5}}")).out.count("\n") == 1
    assert cli.json("forward", "list") == [
        {"project": "test", "name": "hook", "state": "stopped", "sent": 0, "skipped": 0}
        | {"behind_seconds": 0, "last_error": None}
    ]
    removed = cli("apply", file("projects: {test: {forward: {}}}"))
    assert (removed.out, secrets(), state(cli)) == ("test: remove the destination hook\n", [], [])


@pytest.mark.parametrize(
    ("entry", "complaint"),
    [
        ("{to: webhook, secret_from: HOOK_SECRET}", "url is missing"),
        ("{to: mixpanel, url: 'URL', secret_from: HOOK_SECRET}", "to must be 'webhook', 'segment'"),
        (
            "{to: webhook, url: 'URL', secret: x}",
            "secret is not a known key; did you mean secret_from",
        ),
        (
            "{to: webhook, url: 'URL', secret_from: UNSET}",
            "variable UNSET, which is empty or not set",
        ),
        ("{to: webhook, url: 'URL', secret_from: $HOOK_SECRET}", "with no $"),
        ("{to: webhook, url: 'URL', secret_from: whsec_PASTED}", "and not its value"),
        ("{to: segment, url: 'URL', secret_from: aPASTED1}", "an environment variable, which is"),
        ("{to: webhook, url: 'URL', secret_from: PLAIN}", "must be whsec_ and then base64"),
        ("{to: segment, url: 'URL', secret_from: BROKEN}", "with no space"),
        ("{to: segment, url: 'URL/v1/batch', secret_from: PLAIN}", "leave out /v1/batch"),
        ("{to: honeycomb, url: 'URL/1/batch/x', secret_from: PLAIN}", "leave out /1/batch"),
        ("{to: segment, url: 'URL', secret_from: PLAIN, source: sgement}", "none of honch.json"),
        *(
            (f"{{to: webhook, url: '{url}', secret_from: HOOK_SECRET}}", complaint)
            for complaint, urls in {
                "must start with https://": ("http://hooks.example", "http://127.0.0.1.example/"),
                "no user, password": ("https://a:PASTED@hooks.example", "https://hooks.example/#a"),
                "must be a URL": ("hooks.example/in", "ftp://hooks.example", "https://", ""),
                "url ": ("https://hooks.example:x", "https://hooks.example/a b", "http://[::1"),
            }.items()
            for url in urls
        ),
    ],
)
def test_a_mistake_names_its_line_and_changes_nothing(apply, stack, monkeypatch, entry, complaint):
    monkeypatch.setenv("PLAIN", "PASTED"), monkeypatch.setenv("BROKEN", "PASTED\nx")
    error = apply(HOOK % "", f"second: {entry}", code=1).err
    assert "line 5: " in error and complaint in error and "PASTED" not in error
    assert not (stack.path / "forwarding").exists()


def test_there_is_a_limit_on_destinations(apply):
    many = [f"h{n}{HOOK[4:] % ''}" for n in range(21)]
    assert "21 destinations; the most is 20" in apply(*many, code=1).err


@pytest.mark.parametrize("command", [["test"], ["resume"], ["backfill", "--since", "1d"]])
def test_an_unknown_destination_is_named(apply, cli, command):
    apply()
    error = cli("forward", *command, "hok", "--project", "test", code=1).err
    assert "no destination called hok; it has hook" in error


def test_a_growing_file_is_sent_once_and_the_wait_is_shown(
    apply, send, forward, receiver, cli, monkeypatch
):
    send(named("before")), apply(), send(named("a", "b"))
    forward(), forward(), send(named("c")), forward()
    assert (receiver.names, state(cli)) == (["a", "b", "c"], [("stopped", 3, 0)])
    monkeypatch.setattr(Clock, "now", lambda self: time.time() + 100)
    assert cli.json("forward", "list")[0]["behind_seconds"] == 0
    send(named("d"))
    assert cli.json("forward", "list")[0]["behind_seconds"] >= 100


@pytest.mark.parametrize("how", ["resume", "apply"])
def test_a_pause_is_shown_and_ended(apply, send, forward, receiver, cli, how):
    apply(), send(named("a"))
    receiver.answer = lambda request: Reply(401, b"\x1b[2J " + request.body)
    forward(), apply(), forward()
    (listed,) = cli.json("forward", "list")
    assert (listed["state"], listed["last_error"], len(receiver.requests)) == (
        "paused",
        "401 Unauthorized",
        1,
    )
    assert cli.json("status")[0]["destinations"][0]["state"] == "paused"
    assert cli.json("status", "--project", "other")[0]["destinations"] == []
    assert "inlet forward resume hook --project test" in " ".join(cli("status").out.split())
    receiver.answer = lambda request: None
    apply(HOOK.replace("URL", "URL/new") % "") if how == "apply" else cli(
        "forward", "resume", *WHICH
    )
    forward()
    assert (receiver.names, state(cli)) == (["a"], [("stopped", 1, 0)])


def test_resume_can_give_up_what_was_refused(apply, send, forward, receiver, cli):
    apply()
    assert "No event was given up" in cli("forward", "resume", *WHICH, "--skip").err
    receiver.answer = lambda request: Reply(400) if b'"bad"' in request.body else None
    send(named(*["bad"] * 22, "good")), forward()
    assert "goes back to the 20" in cli("forward", "resume", *WHICH).err
    forward()
    assert state(cli)[0][::2] == ("paused", 0)
    assert "gives up the 20" in cli("forward", "resume", *WHICH, "--skip").err
    forward()
    assert (receiver.names, state(cli)) == (["good"], [("stopped", 1, 22)])


def test_test_sends_one_marked_event_and_shows_the_reply(apply, receiver, cli):
    apply(HOOK % ", event: other", "old: {to: segment, url: 'URL', secret_from: HOOK_SECRET}")
    assert cli("forward", "test", *WHICH).out == "200 OK\n"
    (request,) = receiver.requests
    (event,) = Webhook(SECRET).verify(request.body, request.headers)["events"]
    assert (event["event"], event["properties"]) == ("inlet_test", {"inlet_test": True})

    receiver.answer = lambda r: Reply(403, f"\x1b[2J{r.headers['authorization']} {SECRET}".encode())
    said = cli("forward", "test", "old", "--project", "test", code=1)
    assert said.out == "403 Forbidden\n\\u001b[2JBasic [secret] [secret]\n"
    receiver.answer = lambda request: Reply(200, PAGE)
    assert "not the reply of" in cli("forward", "test", *WHICH, code=1).err
    assert state(cli) == [("stopped", 0, 0)] * 2


@pytest.fixture
def history(cli, file, send):
    """An event that was imported from each of three days, and one that a client sent."""
    now = int(time.time())
    records = (
        {"event": f"{days}d", "properties": {"time": now - days * 86_400, "distinct_id": "ann"}}
        for days in (30, 3, 0)
    )
    path = file("\n".join(map(json.dumps, records)), "history.jsonl")
    send(named("before"))
    return lambda: cli("import", path, "--project", "test")


def test_a_backfill_sends_what_came_before_and_what_was_imported(
    apply, send, forward, receiver, cli, history
):
    apply(), history(), send(named("live")), forward()
    assert receiver.names == ["live"]
    said = cli("forward", "backfill", *WHICH, "--since", "7d")
    assert said.out == "Sent 3 events to hook, and skipped 0.\n"
    forward()
    assert (sorted(receiver.names), state(cli)) == (
        ["0d", "3d", "before", "live"],
        [("stopped", 4, 0)],
    )
    receiver.taken.clear()
    cli("forward", "backfill", *WHICH, "--since", "2000-01-01", "--again")
    assert sorted(receiver.names) == ["0d", "30d", "3d", "before", "live"]


@pytest.mark.parametrize("reply", [Reply(401), Reply(429, retry_after="3600")])
def test_a_backfill_that_is_stopped_goes_on_where_it_was(apply, receiver, cli, history, reply):
    apply(), history()
    receiver.answer = lambda request: reply if receiver.taken else None
    stopped = cli("forward", "backfill", *WHICH, "--since", "60d", code=1)
    assert "Sent 1 event" in stopped.out and str(reply.status) in stopped.err
    receiver.answer = lambda request: None
    assert "Sent 3 events" in cli("forward", "backfill", *WHICH, "--since", "60d").out
    assert sorted(receiver.names) == ["0d", "30d", "3d", "before"]


@pytest.mark.parametrize("erased", ["ann", "bob", "cy"])
@pytest.mark.parametrize("is_long", [False, True])
def test_an_erasure_in_a_growing_file_repeats_and_loses_nothing(
    apply, send, forward, receiver, cli, erased, is_long
):
    apply(), send(by("cy", "ann", "bob", "ann"), by("bob", *["ann"] * (400 if is_long else 1)))
    forward(), receiver.taken.clear(), send(by("ann", "bob", "cy"))
    said = cli("people", "erase", erased, "--project", "test", "--yes")
    assert "Left: what has already been forwarded to hook." in said.out
    send(by("dee", "dee", "dee", "dee", "dee")), forward()
    new = [name for name in ("ann0", "bob1", "cy2") if name[:-1] != erased]
    # With all of the last 64 KB gone, it goes back to the start of the request that began them.
    repeated = ["bob0"] * (is_long and erased == "ann")
    assert receiver.names == [*repeated, *new, *(f"dee{n}" for n in range(5))]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_that_an_editor_has_saved_keeps_its_place(
    apply, send, forward, receiver, stack, encoding
):
    apply(), send(named("a", "b")), forward(), send(named("c"))
    (path,) = stack.folder.files("events")
    path.write_bytes(path.read_text().replace("\n", "\r\n").rstrip().encode(encoding))
    forward(), send(named("d")), forward()
    assert receiver.names == ["a", "b", "c", "d"]


def test_damaged_state_is_named_and_hides_nothing_else(apply, cli, stack, forward):
    apply(), forward()
    for path in (stack.path / "forwarding").rglob("*.json"):
        path.write_text("{")
    assert "destinations.json is damaged" in cli("forward", "list", code=1).err
    assert "Cannot read the destinations" in cli.json("status")[0]["warnings"][0]


def test_one_damaged_progress_is_named_and_the_others_go_on(apply, cli, stack, send, forward):
    apply(HOOK % "", f"other{HOOK[4:] % ''}"), send(named("a")), forward()
    first = json.loads((stack.path / "forwarding/destinations.json").read_text())["destinations"][0]
    (stack.path / (key := f"forwarding/progress/{first['id']}.json")).write_text("{")
    hook, other = cli.json("status")[0]["destinations"]
    assert (key in hook["last_error"], other["sent"]) == (True, 1)
    assert f"Error: {key} is damaged" in cli("forward", "resume", *WHICH, code=1).err


def test_a_backfill_first_waits_for_what_arrived_just_before_the_destination(
    apply, cli, send, stack, receiver, monkeypatch
):
    def deliver(self, moment_ms):
        path.write_bytes(buffered)

    send(named("buffered")), apply()
    (path,) = stack.folder.files("events")
    buffered = path.read_bytes()
    path.unlink()
    monkeypatch.setattr(LocalErasing, "wait_for_delivery", deliver)
    cli("forward", "backfill", *WHICH, "--since", "1d")
    assert receiver.names == ["buffered"]


def test_a_backfill_stops_when_its_destination_is_removed(
    apply, cli, stack, send, receiver, history
):
    apply(), history(), send(named("live"))
    receiver.answer = lambda request: edit(LocalTarget(stack.path).forwardable(), lambda old: [])
    stopped = cli("forward", "backfill", *WHICH, "--since", "60d", code=1)
    assert "changed or removed" in stopped.err and receiver.names == ["30d"]
    assert list(stack.path.glob("forwarding/progress/*.json")) == []
