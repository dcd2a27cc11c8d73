"""Grants capture its leases of request tokens."""

import os
from typing import Any

from inlet.model.starting import cold_start

with cold_start():
    from inlet.model.settings import LimiterSettings
    from inlet.pipeline.rate_limiter import RateLimiter

    service = RateLimiter(LimiterSettings.load(os.environ))


def handler(event: dict[str, Any], context: object) -> dict[str, Any]:
    return service.handle(event)
