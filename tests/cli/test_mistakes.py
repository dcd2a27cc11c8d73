"""A command never silently does something other than what was meant."""

import csv
import io
import time

import pytest

from inlet.model.times import format_rfc3339
from tests.support.encoder import single
from tests.support.requests import adopture, app_event, chunk, honch

REAL = "honch_" + "RealKey0" * 4


@pytest.mark.parametrize(
    ("pasted", "cause"),
    [
        ('"{}"', "quotes"),
        ("'{}',", "quotes"),
        ("\u201c{}\u201d", "quotes"),
        ("`{}`", "quotes"),
        ("INLET_KEY={}", "a name in front"),
        ("X-Honch-Project-Key: {}", "a name in front"),
        ("Bearer {}", "a space"),
        ("{} # production", "a space"),
        ("<{}>", "brackets"),
        ("{};", "punctuation"),
        ("{}.", "punctuation"),
        ("{}\\n", "line end"),
        ("{:.10}...", "hidden characters"),
        ("https://example.com/?key={}", "a URL"),
        ("{}\u200b", "invisible"),
        ("{}\u00e9", "outside ASCII"),
        ("{0}{0}", "two keys"),
        ("#{}", "around it"),
        ("{}/", "around it"),
        ("Bearer{}", "around it"),
        ("%22{}%22", "escaped"),
        ("INLET_KEY=", "a name in front"),
        ("?key=" + "0f" * 16, "a name in front"),
        ("|" + "0f" * 16 + "|", "bars"),
        ("0f" * 16 + "," + "1e" * 16, "two keys"),
        ("$INLET_KEY", "a variable"),
    ],
)
def test_a_key_pasted_with_extras_is_refused(cli, pasted, cause):
    error = cli("keys", "import", "test", stdin=pasted.format(REAL).encode(), code=1).err
    assert (cause in error, REAL[:14] in error, len(cli.json("keys", "list"))) == (True, False, 1)


@pytest.mark.parametrize(
    ("key", "flags"),
    [
        *((key, []) for key in (REAL, "ab+/cd==", "a.b.c", "p@ss!w0rd#1", "0f8f-4e-b1", "x=")),
        (f'"{REAL}"', ["--exactly"]),
    ],
)
def test_any_other_key_is_imported_as_it_is(cli, stack, key, flags):
    cli("keys", "import", "test", *flags, stdin=f" {key}\r\n".encode("utf-8-sig"))
    assert stack.send(honch(key=key)).status == 200


def test_since_is_utc_and_says_so(cli, stack):
    stack.clock.time = time.time() - 1_800
    stack.send(honch())
    assert "months or minutes" in cli("events", "--since", "1M", code=1).err
    assert [len(cli.json("events", "--since", span)) for span in ("1m", "1H")] == [0, 1]
    in_tokyo = format_rfc3339(int(time.time() + 8 * 3_600) * 1_000)[:16].replace("T", " ")
    future, past = cli("events", "--since", in_tokyo), cli("events", "--since", f"{in_tokyo}+09:00")
    assert (future.out, "in the future" in future.err, "UTC" in future.err) == ("", True, True)
    assert ("boot" in past.out, "future" in past.err) == (True, False)
    assert "UTC" in cli("events", "--help").out


@pytest.mark.parametrize(
    "command", ["events", "keys list", "rejected list", "rejected export", "coredumps list"]
)
def test_a_reader_warns_of_an_unknown_project_and_goes_on(cli, stack, command):
    for request in (honch({"event": "a"}, {}), chunk(single(b"image", coredump=True))):
        stack.send(request)
    assert "no project" not in cli(*command.split(), "--project", "test").err
    stack.database.delete("KeysTable", {"pk": {"S": "project#test"}})
    output = cli(*command.split(), "--project", "test")
    assert ("no project test" in output.err, "test" in output.out) == (True, True)


@pytest.mark.parametrize("command", ["rejected export -o", "coredumps get x -o", "rejected replay"])
def test_a_writer_stops_at_an_unknown_project(cli, tmp_path, command):
    (file := tmp_path / "file").write_text("my edits")
    assert "no project Typo" in cli(*command.split(), file, "--project", "Typo", code=1).err
    assert file.read_text() == "my edits"


def test_an_export_that_fails_half_way_leaves_the_file(cli, stack, tmp_path):
    stack.send(honch({}))
    (stack.path / "rejected" / "z.ndjson").symlink_to("z.ndjson")  # cannot be opened
    (file := tmp_path / "file").write_text("my edits")
    cli("rejected", "export", "-o", file, code=1)
    assert file.read_text() == "my edits"


def test_a_dash_is_standard_output(cli, stack):
    stack.send(honch({}))
    stack.send(chunk(single(b"image", coredump=True), "crash"))
    assert cli("rejected", "export", "-o", "-").out == cli("rejected", "export").out != ""
    assert cli("coredumps", "get", "crash", "--project", "test", "-o", "-").out == "image"


def test_csv_leaves_numbers_alone(cli):
    numbers, formulas = ["-67", "+1.5", "-.5", "-1e-3"], ["-1+2", "-A1", "-", "-1\n=2", "-\u0661"]
    sql = f"SELECT unnest({numbers + formulas}) AS é".replace("\\n", "\n")
    plain, marked = (cli("query", sql, "--csv", *flag).out for flag in ([], ["--bom"]))
    cells = [cell for (cell,) in csv.reader(io.StringIO(plain))]
    assert cells == ["é", *numbers, *(f"'{formula}" for formula in formulas)]
    assert marked == "\ufeff" + plain
    assert "needs --csv" in cli("query", sql, "--bom", code=1).err


@pytest.mark.parametrize("opening", ["-- how many\n", "--count\r\n", "--a=b\n", "\ufeff", "--\n"])
def test_sql_may_open_with_a_comment_and_come_from_standard_input(cli, opening):
    sql = f"{opening}SELECT 'é' AS n; -- done"
    assert cli.json("query", "--since=2026-01-01 10:00", sql) == [{"n": "é"}]
    for encoding in ("utf-8", "utf-16"):
        text = sql.removeprefix("\ufeff") if encoding == "utf-16" else sql
        assert cli.json("query", "-", stdin=text.encode(encoding)) == [{"n": "é"}]
    assert "save it as UTF-8" in cli("query", "-", stdin=b"SELECT '\xe9'", code=1).err


def test_rejected_list_shows_each_cause_under_one_code(cli, stack):
    old, ahead = (app_event(timestamp=f"{year}-01-01T00:00:00Z") for year in (2020, 2036))
    stack.send(adopture(old, ahead, old))
    for body in (b"[1,]", b"[1, 2,\n]", b"\x1f\x8b\x08"):
        stack.send(honch().but(body=body))
    reasons = cli.json("rejected", "list")
    causes = [(2, "hours old"), (2, "Trailing comma"), (1, "in the future"), (1, "cut off")]
    for reason, (count, cause) in zip(reasons, causes, strict=True):
        assert (reason["count"], cause in reason["example"]) == (count, True)
