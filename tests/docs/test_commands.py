"""The manual and the command line have the same commands and options."""

import re

from typer.main import get_command

from inlet_cli.main import app
from tests.docs.manual import DOCS, PAGES, ROOT, blocks, name, spans

# Where a shell would take a word for a program: at a line's start, or after $ ( | && or NAME=value.
START = r"(?:^|\$ |\$\(|\| |&& )[ \t]*(?:[A-Z_]+=\S* )*"
WORDS = r"""((?:"[^"]*"|'[^']*'|\\\n|[^\n"'#|&)])*)"""
QUOTED = re.compile(r""""[^"]*"|'[^']*'""")
TARGET_OPTIONS = {"--data-dir", "--stack", "--profile", "--region"}


def code(page):
    fenced = [block for block in blocks(page) if block.info in ("sh", "console", "text")]
    return [each.content for each in (*fenced, *spans(page)) if each.tag == "code"]


def calls(program, page):
    """The unquoted words of each call. A synopsis's brackets are dropped."""
    for text in code(page):
        for words in re.findall(f"{START}{program} {WORDS}", text, re.MULTILINE):
            yield re.findall(r"[^\s\[\]\\]+", QUOTED.sub("", words))


def offered(command, path=()):
    """Each command's path and options, from the real command line."""
    shown = [each for each in command.params if not getattr(each, "hidden", False)]
    names = {option for each in shown for option in (*each.opts, *each.secondary_opts)}
    commands = {path: {option for option in names if option.startswith("-")}}
    for word, inner in getattr(command, "commands", {}).items():
        commands |= offered(inner, (*path, word))
    return commands


COMMANDS = offered(get_command(app))
GROUPS = {path[:-1] for path in COMMANDS if path}


def parsed(words):
    path = ()
    while path in GROUPS and words and not words[0].startswith("-"):
        path, words = (*path, words[0]), words[1:]
    return path, {word.partition("=")[0] for word in words if re.match(r"--?[a-z]", word)}


def test_every_command_in_the_manual_exists_with_its_options():
    found = [(page, *parsed(words)) for page in PAGES for words in calls("inlet", page)]
    assert found
    assert [
        f"{name(page)}: inlet {' '.join([*path, *sorted(options)])}"
        for page, path, options in found
        if path not in COMMANDS or options - COMMANDS[path] - {"--help"}
    ] == []


def test_the_reference_has_every_command_and_option():
    page = DOCS / "reference" / "cli.md"
    alone = {words[0] for text in code(page) if (words := text.split())}
    missing = {(path, option) for path, options in COMMANDS.items() for option in options}
    missing |= {(path, "") for path in COMMANDS if path not in GROUPS}
    for path, options in map(parsed, calls("inlet", page)):
        # A synopsis leaves out short forms and the target's options, which tables give.
        in_tables = {each for each in alone if each in TARGET_OPTIONS or re.fullmatch("-.", each)}
        missing -= {(path, option) for option in ("", *options, *in_tables)}
    assert missing == set()


def test_every_make_target_in_the_manual_exists():
    targets = set(re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE))
    found = [(page, word) for page in PAGES for words in calls("make", page) for word in words]
    assert found
    assert [
        f"{name(page)}: make {word}"
        for page, word in found
        if word not in targets and "=" not in word
    ] == []
