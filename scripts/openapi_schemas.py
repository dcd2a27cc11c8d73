"""The OpenAPI document's schemas, which come from the service's own models."""

from typing import Any

import msgspec

from inlet.model.http import JSON

Json = dict[str, Any]
_REF = "#/components/schemas/{name}"
_MEANINGS = {
    400: "Unreadable or invalid. No event was stored.",
    401: "The key is missing, unknown, revoked or lacks the scope.",
    403: "The monthly quota is used up.",
    404: "A frame of an unknown or lapsed message.",
    409: "A frame does not fit what is stored. Keep the data and retry.",
    413: "Too large. No event was stored.",
    415: "The content type or encoding is not supported.",
    422: "Invalid, or the Idempotency-Key was used with another body. No event was stored.",
    429: "Rate limited, over quota or blocked. Retry.",
    503: "A fault of the service's, or the same Idempotency-Key is still running. Retry.",
}


class Schemas:
    def __init__(self) -> None:
        self.components: Json = {}

    def content(self, model: Any, *media_types: str) -> Json:
        (schema,), components = msgspec.json.schema_components(
            [model], ref_template=_REF, schema_hook=lambda _: {"type": "object"}
        )
        self.components |= components
        return {media_type: {"schema": schema} for media_type in media_types or [JSON]}

    def response(self, description: str, model: Any = None) -> Json:
        return {"description": description} | ({"content": self.content(model)} if model else {})

    def refusals(self, model: Any, *statuses: int) -> dict[int, Json]:
        return {status: self.response(_MEANINGS[status], model) for status in statuses}
