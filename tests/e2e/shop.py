"""A running `inlet dev` in which every view of the inspector has something to show."""

import time
from contextlib import contextmanager

from tests.support.dev import DevServer
from tests.support.encoder import single
from tests.support.requests import CONTEXT, chunk, honch, honeycomb, segment

CAMERA = CONTEXT | {"$device_id": "cam-7", "distinct_id": "cam-7", "$firmware_version": "2.1.0"}


@contextmanager
def shop(path):
    with DevServer(path) as server:
        key, farm = server.key, server.new_project("farm")
        traits = {"email": "ann@example.com", "plan": "pro"}
        signs_in = {"event": "$identify", "properties": {"$anon_distinct_id": "cam-7"}}
        readings = [{"event": "reading", "properties": {"n": n}} for n in range(130)]
        for request in (
            honch({"event": "harvest"}, context=CONTEXT | {"distinct_id": "cy"}, key=farm),
            honch(*readings, context=CAMERA, key=key),
            honch(signs_in, context=CAMERA | {"distinct_id": "ann"}, key=key),
            honch({"event": "$crash", "properties": {"crash_id": "c-1"}}, context=CAMERA, key=key),
            chunk(single(b"\0image", coredump=True), "c-1", key),
            segment({"type": "identify", "userId": "ann", "traits": traits}, key=key),
            honch({"event": "reboot", "properties": {"qty": 70, "plan": "proud"}}, key=key),
            honch({"event": "boot", "properties": {"qty": 7, "plan": "pro"}}, key=key),
            honeycomb({"data": {"name": "GET /cart", "error": True, "by": "a\u202eb"}}, key=key),
        ):
            server.send(request).raise_for_status()
            time.sleep(0.002)  # so that they are listed in this order
        server.send(honch({"event": "door_open", "timestamp": "noon"}, key=key))
        server.send(honch(key="wrong"))
        yield server
