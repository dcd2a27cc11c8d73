"""The manual's examples, run as written against a local server.

A `text` or `json` block directly below an example is its output, and must match. An example with
no such block must succeed. Outside the tutorial, a command is left out if it cannot run here.
"""

import io
import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import redirect_stdout
from itertools import zip_longest
from pathlib import Path

from tests.docs.manual import DOCS, PAGES, blocks, name
from tests.support.dev import DevServer, inlet

USUAL_URL = "http://127.0.0.1:8080"
LOCAL = re.compile(r"(inlet|export|source|echo|grep|python -c) |curl \$ENDPOINT/")
# It needs AWS or another host, or it never ends.
NOT_LOCAL = re.compile(r"--stack|://(?!127\.0\.0\.1:8080)|--follow|inlet (dev|inspect)\b")
PLACEHOLDER = re.compile(r"[A-Z_]{2,}")
VARYING = re.compile(r"^Using local data in .*|\d{4}-\d\d-\d\dT[\d:.]+Z|\b[0-9a-f]{12}\b", re.M)

# Bash runs an example, but hands each `inlet` back to this process, which saves a second a call.
PRELUDE = r"""
exec 3>&1 4<&0 </dev/null >.output 2>&1
source .variables
set -e -o pipefail
inlet() {
  cat >.stdin
  printf '%s\0' "$INLET_KEY" "$@" >.arguments
  echo >&3 && read <&4 && cat .stderr >&2 && cat .stdout
}
curl() { command curl --disable --silent --show-error $CURL_OPTIONS "$@"; }
"""


def examples(page):
    """Each block of code, with the output that the page shows for it, or None."""
    parts = blocks(page)
    for block, below in zip_longest(parts, parts[1:]):
        if block.type == "fence" and block.info not in ("text", "json"):
            yield block, below.content if below and below.info in ("text", "json") else None


def commands(script):
    command = ""
    for line in script.splitlines(keepends=True):
        command += line
        try:
            words = shlex.split(command, comments=True)
        except ValueError:  # a quotation goes on in the next line
            continue
        if not line.endswith("\\\n"):
            yield command, words
            command = ""


def is_local(command, words):
    return (
        LOCAL.match(command)
        and not NOT_LOCAL.search(" ".join(words))
        and not any(map(PLACEHOLDER.fullmatch, words))
        and ("jq " not in command or shutil.which("jq"))
    )


def shell(script, url, curl_options=""):
    """What it prints. Its variables are kept for the next script, as in one terminal."""
    script = f"{PRELUDE}{script.replace(USUAL_URL, url)}\nexport -p >.variables"
    with subprocess.Popen(
        ["bash", "-c", f"CURL_OPTIONS={curl_options}{script}"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        bufsize=0,
    ) as bash:
        for _ in bash.stdout:
            key, *arguments, _ = Path(".arguments").read_text().split("\0")
            result = inlet(*arguments, stdin=Path(".stdin").read_bytes(), INLET_KEY=key)
            Path(".stdout").write_text(result.stdout)
            Path(".stderr").write_text(result.stderr)
            bash.stdin.write(b"\n")
    printed = Path(".output").read_text()
    assert bash.returncode == 0, printed
    return printed


def run(block, shown, url):
    """What the example prints, or None if nothing in it can run here."""
    if block.info == "python" and "from inlet" in block.content:
        with redirect_stdout(io.StringIO()) as printed:
            exec(block.content, {})
        return printed.getvalue()
    if block.info == "sql" and block.content.startswith(("SELECT", "WITH")):
        return inlet("query", "-", stdin=block.content.encode()).stdout
    if block.info != "sh":
        return None
    script = "".join(text for text, words in commands(block.content) if is_local(text, words))
    return shell(script, url, "" if shown else "--fail") if script else None


def steady(output):
    return VARYING.sub("", output).split()


def follow_the_tutorial(server):
    (start, greeting), *steps = examples(DOCS / "tutorial.md")
    assert start.content == "make dev\n"  # for which `server` stands
    assert server.greeting.startswith(greeting.replace(USUAL_URL, server.url))
    for block, shown in steps:
        assert steady(shell(block.content, server.url)) == steady(shown or ""), block.content


def test_the_tutorial_and_then_every_other_example(tmp_path, monkeypatch):
    """One test, since the tutorial needs a new server, and starting one takes most of the time."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    Path(".venv").symlink_to(sys.prefix)
    Path(".variables").touch()
    ran = set()
    with DevServer(Path(".inlet")) as server:
        follow_the_tutorial(server)
        for page in (page for page in PAGES if page.name != "tutorial.md"):
            Path(".variables").write_text(f"export ENDPOINT={server.url} INLET_KEY={server.key}")
            for block, shown in examples(page):
                print(f"{name(page)}:{block.map[0] + 1}")  # a failure's last line of output
                if (printed := run(block, shown, server.url)) is not None:
                    assert shown is None or steady(printed) == steady(shown)
                    ran.add(block.info)
    assert ran == {"sh", "sql", "python"}
