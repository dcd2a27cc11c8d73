"""Takes events and stores them."""

import os
from typing import Any

from inlet.model.starting import cold_start

with cold_start():
    from inlet.model.settings import CaptureSettings
    from inlet.pipeline.capture import Capture

    service = Capture(CaptureSettings.load(os.environ))


def handler(event: dict[str, Any], context: object) -> dict[str, Any]:
    return service.handle(event)
