"""From each release's stack to today's. It needs the repository's history.

In a nested stack, the emulator forgets the attributes of a resource that an update leaves alone,
and then fails on `!GetAtt`. So each such resource is given a change that has no effect: the update
sets a tag, and the released schedule, which the emulator does not tag, starts with a description.
"""

import gzip
import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from inlet_cli.local.template import ROOT, read_yaml
from scripts import sam
from tests.e2e.deployment import Deployment
from tests.e2e.test_clean_tables import Objects
from tests.support.checkout import RELEASES, unpack_release
from tests.support.dev import INLET, records
from tests.support.requests import honch, segment, track

OPTIONS = {"Iceberg": "true", "CompressRecords": "true"}
NESTED = {"CleanTables", "CompressedRecords"}


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    found = {each: unpack_release(each, tmp_path_factory.mktemp(each)) for each in RELEASES}
    template, schedule = found["0.2.0"] / "clean-tables.yaml", "      ScheduleExpression:"
    template.write_text(template.read_text().replace(schedule, f"      Description: a\n{schedule}"))
    return found


@pytest.fixture(scope="module")
def builds(sources):
    def build(source):
        sam.sam("build", "--template", source / "template.yaml", "--build-dir", source / "built")
        return source / "built"

    with ThreadPoolExecutor() as pool:
        return dict(zip(sources, pool.map(build, sources.values()), strict=True))


def new_project(source, stack):
    """With the release's own command line, so that the items are as that release wrote them."""
    folders = (str(source / each) for each in ("cli", "layers/core", "functions/clean_tables"))
    options = stack.environment | {"command": INLET, "PYTHONPATH": os.pathsep.join(folders)}
    records("projects", "create", "fleet", "--rate-limit", 777, "--stack", stack.name, **options)
    return records("keys", "create", "fleet", "--stack", stack.name, **options)[0]["key"]


def resources(stack):
    """The name of each, in the nested stacks too, but for the layer: each version is a new one."""
    found = {each: name for each, name in stack.names.items() if not each.startswith("CoreLayer")}
    for nested in stack.names.keys() & NESTED:
        found |= {f"{nested}/{each}": name for each, name in stack.names_in(nested).items()}
    return found


def tick_code(stack):
    name = stack.names_in("CleanTables")["TickFunction"]
    return stack.client("lambda").get_function_configuration(FunctionName=name)["CodeSha256"]


@pytest.mark.parametrize(("version", "options"), [("0.1.0", {}), ("0.2.0", OPTIONS)], ids=RELEASES)
def test_keys_events_and_resources_are_intact(emulator, built, sources, builds, version, options):
    name = f"from-{version.replace('.', '-')}"
    old = Deployment(emulator, builds[version], name, BufferSeconds=0, **options)
    assert old.names.keys() & NESTED == (NESTED if options else set())
    old.wake_limiter()
    key = new_project(sources[version], old)
    # Enough events to be compressed, where that is on, and one that is rejected.
    sent = honch(*[{"event": "before"}] * 50, {}, key=key).once("first")
    reply = old.send(sent)
    before = old.stored("fleet", 50), old.records("keys", "list"), old.records("projects", "list")
    kept, old_tick = resources(old), tick_code(old) if options else None

    new = Deployment(emulator, built, name, tag="release=next", BufferSeconds=0, **OPTIONS)
    new.wake_limiter()
    now = resources(new)
    assert {each: now.get(each) for each in kept} == kept
    assert new.outputs.items() >= old.outputs.items() and "CleanDatabase" in new.outputs
    assert tick_code(new) != old_tick
    assert (
        new.stored("fleet", 50),
        new.records("keys", "list"),
        new.records("projects", "list"),
    ) == before

    again = new.send(sent)
    assert (again.status_code, again.json()) == (200, reply.json() | {"deduplicated": True})
    new.send(segment(track("small"), key=key)).raise_for_status()
    new.send(honch(*[{"event": "large"}] * 50, key=key)).raise_for_status()
    new.stored("fleet", 101)
    sql = "SELECT event, count(*) AS n FROM events GROUP BY event"
    counts = {row["event"]: row["n"] for row in new.records("query", "--raw", sql)}
    assert counts == {"before": 50, "small": 1, "large": 50}
    assert len(new.records("rejected", "list")) == 1
    # Capture may write to this stream only by a policy in a nested stack.
    stream, files = new.outputs["CompressedStream"], Objects(new).under("events/")
    rows = b"".join(gzip.decompress(data) for path, data in files.items() if stream in path)
    assert rows.count(b'"event":"large"') == 50


def test_the_saved_queries_keep_their_logical_ids(sources):
    """The emulator cannot create them, so this reads the templates."""

    def logical_ids(root):
        nested = read_yaml(root / "template.yaml")["Resources"]["SavedQueries"]
        return read_yaml(root / nested["Properties"]["TemplateURL"])["Resources"].keys()

    for source in sources.values():
        assert logical_ids(source) <= logical_ids(ROOT)
