"""`inlet keys`."""

import getpass
import sys
from enum import StrEnum
from typing import Annotated, Any

from typer import Argument, Option, Typer

from inlet.model.project import Key
from inlet_cli.commands.options import AsJson, ProjectFilter, with_target
from inlet_cli.errors import Failure
from inlet_cli.features.projects.pasted_keys import extras_in
from inlet_cli.features.projects.registry import KEY_SHAPES, Registry, new_secret, warn_if_unknown
from inlet_cli.targets.base import Target
from inlet_cli.terminal.output import json_line, note, print_records
from inlet_cli.terminal.text_files import STANDARD, read_text

app = Typer(help="Create, import, list and revoke keys.", no_args_is_help=True)

Scopes = Annotated[
    list[str] | None,
    Option(
        "--scope", help="Repeat it for more. Sending events needs capture (the default) or all."
    ),
]
Label = Annotated[str | None, Option(help="A note of what the key is for.")]
_MAX_LABEL_CHARACTERS = 200
Shape = StrEnum("Shape", list(KEY_SHAPES))  # type: ignore[misc]


@app.command()
@with_target
def create(
    target: Target,
    project: str,
    shape: Annotated[Shape, Option("--format", help="Whose SDK must accept it.")] = Shape["honch"],
    scopes: Scopes = None,
    as_json: AsJson = False,
    label: Label = None,
) -> None:
    """Create a key and print it. Only its hash is stored, so it is shown once."""
    secret = new_secret(shape)
    key = _add(target, project, secret, scopes, label)
    print(json_line({"id": key.id, "key": secret} | _described(key)) if as_json else secret)
    note(f"Created the key {key.id} for {key.project}. Save it now: it cannot be shown again.")


@app.command("import")
@with_target
def import_key(
    target: Target,
    project: str,
    scopes: Scopes = None,
    as_json: AsJson = False,
    exactly: Annotated[
        bool, Option("--exactly", help="Take it though it looks pasted with quotes or a name.")
    ] = False,
    label: Label = None,
) -> None:
    """Register a key that devices already have. It is read from standard input."""
    secret = (getpass.getpass("Key: ") if sys.stdin.isatty() else read_text(STANDARD)).strip()
    if not secret or not secret.isprintable():
        raise Failure("Standard input must hold one key, on one line, with no invisible character.")
    if not exactly and (extras := extras_in(secret)):
        raise Failure(
            f"Not imported: what was given has {extras}. Give the key alone, "
            "or add --exactly if devices really send all of that."
        )
    print_records([_described(_add(target, project, secret, scopes, label))], as_json)


@app.command("list")
@with_target
def list_keys(target: Target, project: ProjectFilter = None, as_json: AsJson = False) -> None:
    """List keys, by id and first characters."""
    warn_if_unknown(target, project)
    keys = Registry(target.keys_table).keys()
    chosen = (_described(key) for key in keys if project in (None, key.project))
    print_records(chosen, as_json, "No keys yet; `inlet keys create PROJECT` makes one.")


@app.command()
@with_target
def revoke(
    target: Target, key_id: Annotated[str, Argument(metavar="ID")], as_json: AsJson = False
) -> None:
    """Revoke a key. Honch devices that use it get 401, and delete what they had queued."""
    print_records([_described(Registry(target.keys_table).revoke_key(key_id))], as_json)


def _add(
    target: Target, project: str, secret: str, scopes: list[str] | None, label: str | None
) -> Key:
    if label and not (label.isprintable() and len(label) <= _MAX_LABEL_CHARACTERS):
        raise Failure(f"--label takes one line of at most {_MAX_LABEL_CHARACTERS} characters.")
    words = tuple(word for scope in scopes or () for word in scope.replace(",", " ").split())
    key = Registry(target.keys_table).add_key(project, secret, words if scopes else None, label)
    if not key.may_ingest:
        note("This key cannot send events: it has neither the capture nor the all scope.")
    return key


def _described(key: Key) -> dict[str, Any]:
    return {
        "id": key.id,
        "project": key.project,
        "prefix": key.prefix,
        "scopes": key.scopes,
        "status": "revoked" if key.revoked else "active",
        "created_at": key.created_at,
        "label": key.label,
    }
