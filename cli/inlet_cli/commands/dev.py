"""`inlet dev`."""

import shlex
import shutil
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from textwrap import indent
from typing import TYPE_CHECKING, Annotated

from typer import Option

from inlet_cli.errors import Failure
from inlet_cli.features.projects.registry import KEY_SHAPES, Registry, new_secret
from inlet_cli.local.folder import DEFAULT_DATA_DIR, DEV_PROJECT, DataFolder
from inlet_cli.sending.samples import curl_command, other_protocols
from inlet_cli.targets.folder.target import LocalTarget
from inlet_cli.terminal.output import note

if TYPE_CHECKING:
    from inlet_cli.local.server import Server

PROJECT = DEV_PROJECT


def dev(
    port: Annotated[int, Option(min=0, max=65535, help="0 picks a free one.")] = 8080,
    data_dir: Annotated[Path, Option(help="Where everything is kept.")] = DEFAULT_DATA_DIR,
    geo: Annotated[Path | None, Option(help="An MMDB file to look addresses up in.")] = None,
    aws_bind: Annotated[
        str | None,
        Option(help="Also serve the AWS stand-in on this address, for `sam local` on Linux."),
    ] = None,
) -> None:
    """Run the whole service on this machine, with no Docker, account or network."""
    if geo:
        _check_geo(geo)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    target = LocalTarget(data_dir)
    with suppress(KeyboardInterrupt), running(target, port, geo, aws_bind) as server:
        _greet(server.url, target.folder.dev_info()["keys"], target.folder)
        while True:
            time.sleep(3_600)


@contextmanager
def running(
    target: LocalTarget, port: int, geo: Path | None = None, aws_bind: str | None = None
) -> Iterator["Server"]:
    """Local mode, with the `dev` project, forwarding, and the files that say how to reach it."""
    # Slow to import, and only needed here.
    from inlet_cli.features.forwarding.schedule import forwarding
    from inlet_cli.inspector.app import inspector_app
    from inlet_cli.local.server import serving

    if aws_bind:
        note(f"Whoever can reach {aws_bind} can read and change the local data.")
    with serving(target.folder, port, geo, aws_bind, inspector_app(target.folder)) as server:
        info = {"url": server.url, "keys": _dev_keys(target), "environment": server.environments}
        _write_sam_env(target.folder, server, aws_bind)
        target.folder.write_private(target.folder.dev_json, info)
        with forwarding(target):
            yield server


def _check_geo(path: Path) -> None:
    import maxminddb

    try:
        maxminddb.open_database(path).close()
    except (OSError, ValueError, maxminddb.InvalidDatabaseError):
        raise Failure(f"{path} is missing, or is not an MMDB file.") from None


def _dev_keys(target: LocalTarget) -> dict[str, str]:
    registry = Registry(target.keys_table)
    if registry.find_project(PROJECT) is None:
        registry.create_project(PROJECT, rate_limit=1_000_000)
    keys: dict[str, str] = target.folder.dev_info().get("keys", {})
    for shape in KEY_SHAPES:
        known = registry.find_key(keys[shape]) if shape in keys else None
        if known is None or known.revoked:
            keys[shape] = new_secret(shape)
            registry.add_key(PROJECT, keys[shape])
    return keys


def _write_sam_env(folder: DataFolder, server: "Server", aws_bind: str | None) -> None:
    from inlet_cli.local.aws_endpoint import CONTAINER_HOST
    from inlet_cli.local.template import Template

    template = Template()
    # A bridge's own address needs no --add-host, which engines spell differently.
    host = CONTAINER_HOST if aws_bind in (None, "localhost", "127.0.0.1", "0.0.0.0") else aws_bind
    endpoint = {"AWS_ENDPOINT_URL": f"http://{host}:{server.aws_port}"}
    variables = {name: template.environment(name) | endpoint for name in template.functions()}
    folder.write_private(folder.sam_env, variables)


def _greet(url: str, keys: dict[str, str], folder: DataFolder) -> None:
    events = ["inlet" if shutil.which("inlet") else sys.argv[0], "events"]
    if folder.path != DEFAULT_DATA_DIR:
        events += ["--data-dir", str(folder.path)]
    print(
        f"Inlet is serving at {url}\n"
        f"Inspector: {url}/_inlet/\n"
        f"Keys for each protocol: {folder.dev_json}\n\n"
        f"Send an event:\n\n{curl_command(url, keys['honch'])}\n\n"
        f"Or use another protocol:\n\n{indent(other_protocols(url, keys), '  ')}\n\n"
        f"Then see it:\n\n{shlex.join(events)}\n",
        flush=True,
    )
