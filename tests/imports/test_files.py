"""Where files come from, how they are packed, and what is said of broken ones."""

import gzip
import json
import os
import tarfile
from pathlib import Path

import pytest

from inlet.protocols.bodies.zstandard import zstd
from inlet_cli.features.imports import chunks, importing
from tests.imports.conftest import bring, counts, rows, saved
from tests.support.exports import archived, from_amplitude, from_mixpanel, lines, parquet, zipped

FIRST, SECOND = lines(archived(1, "café")), lines(archived(2))
BOTH = FIRST + SECOND


@pytest.mark.parametrize(
    "data",
    [
        gzip.compress(FIRST) + gzip.compress(SECOND),
        zstd.compress(FIRST) + zstd.compress(SECOND),
        gzip.compress(gzip.compress(BOTH)),
        zipped(**{"1/a.gz": gzip.compress(FIRST), "b": SECOND, "__MACOSX/._a": b"\0", "c": b""}),
        gzip.compress(zipped(a=BOTH)),
        BOTH.replace(b"\n", b"\r\n\r\n").rstrip(),
        BOTH.replace(b"\n", b"\r"),
        BOTH.decode().encode("utf-16"),
        b"\xef\xbb\xbf" + FIRST + b"\xef\xbb\xbf" + SECOND,
    ],
    ids=range(9),
)
@pytest.mark.parametrize("path", ["named.csv", "-"])
def test_a_file_is_known_by_its_bytes(local, data, path):
    assert counts(bring(local, saved(data, path), stdin=data)) == (2, 0, 0)
    assert [row["event"] for row in rows(local)] == ["café", "tap"]


def test_a_folder_may_mix_formats_and_hold_other_things(local):
    for name, data in {
        "a/1.gz": gzip.compress(FIRST),
        "a/b/2.json": lines(from_amplitude()),
        "a/.DS_Store": b"\0",
        "a/_SUCCESS": b"x",
        "a/2026_manifest.json": b'{"files": []}',
        "a/empty": b"\n",
    }.items():
        saved(data, name)
    assert bring(local, Path("a"))["formats"] == ["amplitude", "segment"]
    saved("Read me first.", "a/README")
    summary = bring(local, Path("a"), code=1)
    assert (counts(summary), "a/README is no vendor's export" in summary["said"]) == (
        (0, 2, 0),
        True,
    )


def test_a_prefix_in_s3(remote):
    for key, data in {
        "logs/1/a.gz": gzip.compress(FIRST),
        "logs/2/": b"",
        "logs/2/b": SECOND,
    }.items():
        remote.cloud.put(key, data)
    assert remote.json("import", "s3://data/logs/2/b", "--project", "test")[0]["imported"] == 1
    assert counts(remote.json("import", "s3://data/logs", "--project", "test")[0]) == (1, 1, 0)
    assert "no file" in remote.run("import", "s3://data/x", "--project", "test", code=1).err


def test_records_that_fail_are_named_and_kept_and_the_rest_go_in(site):
    bad = [b'{"type": "track",', archived(2, ""), archived(3, timestamp="soon"), b"[]"]
    bad += [archived(4, properties={"a": "x" * 1_100_000}), b'{"a": "\xff"}', b"[" * 200]
    path = saved(lines(bad[0], archived(1), *bad[1:]))
    summary = bring(site, path, code=1)
    assert counts(summary) == (1, 0, 7)
    causes = "not valid JSON", "event must", "not a time", "JSON object", "once stored", "UTF-8"
    for number, cause in zip((1, 3, 4, 5, 6, 7, 8), (*causes, "nested"), strict=True):
        assert cause in next(n for n in summary["said"].splitlines() if f"{path}:{number}: " in n)
    kept = Path(f"inlet-failed-{summary['id']}.jsonl")
    assert (kept.read_bytes(), kept.stat().st_mode & 0o777) == (lines(*bad), 0o600)
    assert "no rule or erasure reaches" in summary["said"]


def test_every_failure_is_named_somewhere(local):
    summary = bring(local, FIRST + b"\x1b[2J\n" * 30, code=1)
    assert "And 10 more" in summary["said"]
    assert len(Path(f"inlet-failed-{summary['id']}.log").read_text().splitlines()) == 30


MANY = lines(*(archived(n, properties={"n": os.urandom(9).hex()}) for n in range(300)))


@pytest.mark.parametrize(
    ("data", "least"),
    [
        (gzip.compress(MANY)[:3_000], 50),
        (gzip.compress(MANY)[:-3], 300),
        (zstd.compress(FIRST) + zstd.compress(MANY)[:-9], 1),
        (zipped(a=gzip.compress(FIRST)[:20], b=SECOND), 1),
        (lines(from_mixpanel(), b"terminated early", from_mixpanel(2)), 2),
        (zipped(a=MANY)[:-30], 0),
        (b"PAR1" + MANY, 0),
    ],
    ids=range(7),
)
def test_an_export_that_is_not_whole(local, data, least):
    summary = bring(local, data, code=1)
    assert "the export is not whole" in summary["said"]
    assert (len(local.lines()) >= least, summary.get("failed", 0)) == (True, 0)


def tarred():
    with tarfile.open("all.tar.gz", "w:gz") as archive:
        archive.add(saved(BOTH))
    return Path("all.tar.gz")


@pytest.mark.parametrize(
    ("make", "options", "cause"),
    [
        (lambda: json.dumps([archived()]), [], "jq -c"),
        (lambda: "[\n" + json.dumps(archived()) + "\n]", [], "jq -c"),
        (lambda: json.dumps(archived(), indent=2), [], "jq -c"),
        (lambda: '{"a": 1}', [], "no format that Inlet knows"),
        (lambda: "", [], "empty"),
        (lambda: b"\x89PNG\0\0\0\1", [], "neither text nor Parquet"),
        (tarred, [], "tar archive"),
        (lambda: zipped(**{"[Content_Types].xml": "x"}), [], "save it as CSV"),
        (lambda: gzip.compress(MANY)[:-8] + bytes(8), [], "is damaged"),
        (lambda: Path("missing"), [], "no file or folder"),
        (lambda: BOTH, ["--tz", "Europe/Paris"], "--tz does not apply to Segment"),
        (lambda: BOTH, ["--tz", "Paris"], "--tz takes"),
        (lambda: BOTH, ["--encoding", "zip"], "--encoding takes"),
        (lambda: BOTH, ["--project", "tset"], "no project tset"),
        (lambda: gzip.compress(MANY + b"\n" * 40_000_000, 9), [], "inflates to over"),
        (lambda: zipped(a=zstd.compress(bytes(b"x" * 40_000_000))), [], "inflates to over"),
        (lambda: parquet(Path("p"), "SELECT 1 AS a FROM range(3000000)"), [], "built to fill"),
    ],
    ids=range(17),
)
def test_a_refusal_names_its_cause_and_changes_nothing(local, make, options, cause):
    assert cause in bring(local, make(), *options, code=1)["said"]
    assert (local.lines(), local.json("imports", "list")) == ([], [])


def test_the_format_can_be_named(local):
    data = lines({"type": "page", "timestamp": "2026-01-02T00:00:00Z"})
    assert counts(bring(local, data + data, "--format", "segment")) == (2, 0, 0)


def test_a_line_past_the_limit_is_passed_over(local, monkeypatch):
    monkeypatch.setattr(chunks, "MAX_LINE_BYTES", 200_000)
    summary = bring(local, FIRST + b"x" * 300_000 + b"\n" + SECOND, code=1)
    assert (counts(summary), ":2: is over 200,000 bytes" in summary["said"]) == ((2, 0, 1), True)


def test_a_dry_run_shows_rows_and_writes_nothing(site, working_folder):
    path = saved(BOTH + b"broken\n")
    output = site.run("import", path, "--project", "test", "--dry-run", code=1)
    assert "Would import 2 events into test, of 2026-03-05 to 2026-03-05" in output.out
    assert "café" in output.out and "format segment" in output.out
    assert site.files("events/") == site.files("imports/") == {}
    assert list(working_folder.iterdir()) == [working_folder / path]


@pytest.mark.slow
def test_workers_give_few_large_files_from_input_in_any_order(site, monkeypatch):
    monkeypatch.setattr(importing, "FILE_BYTES", 3_000_000)
    days = (f"2026-02-0{n % 3 + 1}T00:00:00Z" for n in range(30_000))
    data = lines(*(archived(n % 29_000, receivedAt=day) for n, day in enumerate(days)))
    assert counts(bring(site, data)) == (29_000, 1_000, 0)
    assert len(site.files("events/")) == 6
    assert site.query("SELECT count(*) FROM events") == [(len(site.lines()),)] == [(29_000,)]
    assert counts(bring(site, data)) == (0, 30_000, 0)
