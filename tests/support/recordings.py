"""Requests recorded from real clients, each replayed on its own clock."""

import json
from base64 import b64decode
from datetime import datetime
from pathlib import Path

from tests.support.requests import Sent

FOLDER = Path(__file__).parents[1] / "data" / "requests"
RECORDED_KEY = "0123456789abcdef0123456789abcdef"


def names_in(protocol):
    return sorted(path.stem for path in (FOLDER / protocol).iterdir())


def replay_recording(stack, name):
    sent = json.loads((FOLDER / name.partition("-")[0] / f"{name}.json").read_text())
    if stack.registry.find_key(RECORDED_KEY) is None:
        stack.registry.add_key("test", RECORDED_KEY)
    stack.clock.time = datetime.fromisoformat(sent["received_at"]).timestamp()
    body = b64decode(sent["body_base64"])
    return stack.send(Sent(sent["path"], sent["headers"], body, sent["method"]))
