"""`inlet inspect`."""

import secrets
import signal
import time
from contextlib import suppress
from typing import Annotated

from typer import Option

from inlet_cli.commands.options import Raw, with_target
from inlet_cli.features.projects.pasted_keys import key_from_environment
from inlet_cli.targets.base import Target
from inlet_cli.terminal.output import note


@with_target
def inspect(
    target: Target,
    port: Annotated[int, Option(min=0, max=65535, help="0 picks a free one.")] = 0,
    url: Annotated[
        str | None, Option(help="Send dry runs here, not to the usual endpoint.")
    ] = None,
    raw: Raw = False,
) -> None:
    """Serve the inspector on this machine, for local data or for a stack."""
    # Slow to import, and only needed here.
    from inlet_cli.inspector.app import PREFIX, inspector_app
    from inlet_cli.local.loopback import LOOPBACK, listen, serve

    target.keys_table  # noqa: B018  (a mistyped folder fails here, and not in the page)
    token = secrets.token_urlsafe(24) if target.deployed else None
    app = inspector_app(target.raw() if raw else target, token, key_from_environment(), url)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), listen(LOOPBACK, port) as listener, serve(app, listener):
        page = f"http://{LOOPBACK}:{listener.getsockname()[1]}{PREFIX}/"
        print(f"Inspector: {page}?token={token}" if token else f"Inspector: {page}", flush=True)
        secret = "Anyone on this machine who has that URL can read the data. " if token else ""
        note(f"{secret}Ctrl-C stops it.")
        while True:
            time.sleep(3_600)
