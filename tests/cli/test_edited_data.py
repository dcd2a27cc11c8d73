"""Local data files that were edited, or made anew, under a reader or a server."""

import codecs
import shutil

import pytest

from inlet_cli.features.events.reading import EventReader
from inlet_cli.inspector.window import Window
from inlet_cli.targets.folder.target import LocalTarget
from tests.support.requests import honch
from tests.support.stack import Stack

SAVED = {
    "a byte-order mark": lambda data: codecs.BOM_UTF8 + data,
    "a mark on each line": lambda data: b"".join(
        codecs.BOM_UTF8 + x for x in data.splitlines(True)
    ),
    "no last line end": bytes.rstrip,
    "as Notepad does": lambda data: codecs.BOM_UTF8 + data.rstrip().replace(b"\n", b"\r\n"),
    "UTF-16": lambda data: data.decode().replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark or end": lambda data: data.decode().rstrip().encode("utf-16-be"),
    "bare returns": lambda data: data.replace(b"\n", b"\r"),
    "bare returns after a blank line": lambda data: b"\n" + data.replace(b"\n", b"\r"),
    "UTF-16 after a blank line": lambda data: ("\r\n" + data.decode()).encode("utf-16"),
    "blank lines": lambda data: b"\n" + data.replace(b"\n", b" \n\n"),
}


def send(stack, *names):
    stack.send(honch(*({"event": name} for name in names)))
    return stack.folder.files("events")[0]


@pytest.mark.parametrize("how", SAVED)
def test_every_row_is_read_and_kept(cli, stack, how):
    def seen_by_each_reader():
        (window := Window(stack.folder, "events")).refresh()
        listed = cli("events")
        assert "Skipped" not in listed.err
        return {
            tuple(line.split()[2] for line in listed.out.splitlines()),
            tuple(row["event"] for row in cli.json("query", "SELECT event FROM events ORDER BY 1")),
            tuple(row.event for _, row in window.read(window.entries.values())),
        }

    path = send(stack, "a", "bé")
    path.write_bytes(SAVED[how](path.read_bytes()))
    assert seen_by_each_reader() == {("a", "bé")}
    send(Stack(stack.path), "c")  # a restart
    assert seen_by_each_reader() == {("a", "bé", "c")}


@pytest.mark.parametrize(
    "spoil",
    [
        lambda row: row.decode().encode("cp1252"),
        lambda row: row[:-1] + b",,}",
        lambda row: row.replace(b'"received_at"', b'"at"'),
        lambda row: row.replace(b'"uuid"', b'"id"'),
    ],
)
def test_a_line_that_cannot_be_read_is_reported_and_kept(cli, stack, spoil):
    path = send(stack, "a", "é")
    first, last = path.read_bytes().splitlines()
    path.write_bytes(saved := first + b"\n" + spoil(last))
    send(stack, "c")
    for command in (["events"], ["query", "SELECT event, uuid FROM events"]):
        output = cli(*command, "--json")
        assert (len(output.out.splitlines()), "Skipped 1 unreadable" in output.err) == (2, True)
    assert path.read_bytes().startswith(saved + b"\n")


@pytest.mark.parametrize("names", [["c"], ["c", "d"], ["c", "d", "e"]])
@pytest.mark.parametrize("looks_meanwhile", [False, True])
def test_following_goes_on_in_a_folder_made_anew(stack, names, looks_meanwhile):
    reader = EventReader(LocalTarget(stack.path))
    send(stack, "a", "b")
    assert len(list(reader.new())) == 2
    shutil.rmtree(stack.path / "events")
    assert not looks_meanwhile or list(reader.new()) == []
    send(stack, *names)
    assert [row.event for row in reader.new()] == names


def test_following_goes_on_after_a_row_is_deleted(stack):
    reader = EventReader(LocalTarget(stack.path))
    path = send(stack, "a", "b", "c")
    assert len(list(reader.new())) == 3
    first, _, last = path.read_bytes().splitlines(True)
    path.write_bytes(first + last)
    send(stack, "d", "e")
    assert [row.event for row in reader.new()] == ["d", "e"]
