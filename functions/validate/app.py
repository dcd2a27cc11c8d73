"""Dry runs: says what capture would store, and stores nothing."""

import os
from typing import Any

from inlet.model.starting import cold_start

with cold_start():
    from inlet.model.settings import ValidateSettings
    from inlet.pipeline.service import Service

    service = Service(ValidateSettings.load(os.environ))


def handler(event: dict[str, Any], context: object) -> dict[str, Any]:
    return service.handle(event)
