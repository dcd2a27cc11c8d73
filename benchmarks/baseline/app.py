"""The baselines: Honch JSON capture, written as the tutorials teach. They store the same rows.

With CAREFUL set it caches keys, calls no limiter, and packs its rows into one record.
"""

import hashlib
import json
import os
import time
import uuid
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

import boto3
from aws_lambda_powertools import Logger, Metrics
from aws_lambda_powertools.event_handler import APIGatewayHttpResolver, Response
from aws_lambda_powertools.metrics import MetricUnit
from aws_lambda_powertools.utilities.typing import LambdaContext
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

CAREFUL = "CAREFUL" in os.environ

logger = Logger()
metrics = Metrics(namespace="Baseline")
app = APIGatewayHttpResolver()
dynamodb = boto3.client("dynamodb")
lambda_client: Any = None if CAREFUL else boto3.client("lambda")
firehose = boto3.client("firehose")


class Context(BaseModel):
    model_config = ConfigDict(extra="forbid")
    distinct_id: str = Field(min_length=1)
    device_id: str = Field(alias="$device_id", min_length=1)
    device_model: str = Field(alias="$device_model", min_length=1)
    firmware_version: str = Field(alias="$firmware_version", min_length=1)
    sdk_platform: str = Field(alias="$sdk_platform", min_length=1)
    sdk_version: str = Field(alias="$sdk_version", min_length=1)
    environment: str = Field("production", alias="$environment", min_length=1)
    session_id: str | None = Field(None, alias="$session_id", min_length=1)


RESERVED = {field.alias or name for name, field in Context.model_fields.items()}


class Batch(BaseModel):
    model_config = ConfigDict(extra="forbid")
    context: Context
    events: list[Any] = Field(min_length=1, max_length=500)


class EventIn(BaseModel):
    event: str = Field(min_length=1)
    timestamp: int | datetime | None = None
    properties: dict[str, Any] = {}

    @field_validator("properties")
    @classmethod
    def check(cls, properties: dict[str, Any]) -> dict[str, Any]:
        if RESERVED & properties.keys():
            raise ValueError("a property reuses a context key")
        for key in ("$battery_level", "$wifi_rssi"):
            if not isinstance(properties.get(key, 0), int | float):
                raise ValueError(f"{key} must be a number")
        return properties


class EventOut(BaseModel):
    v: int = 1
    uuid: str
    project_id: str
    source: str = "honch.json"
    event: str
    distinct_id: str
    timestamp: int
    timestamp_nanos: int = 0
    received_at: str
    dataset: str | None = None
    sample_rate: int = 1
    properties: str
    context: str = "{}"
    flags: list[str] = []
    ip: str
    geo_country: str | None = None
    geo_city: str | None = None


def reply(status: int, body: dict[str, Any]) -> Response[str]:
    return Response(status, "application/json", json.dumps(body))


@lru_cache(10_000 if CAREFUL else 0)
def read_key(digest: str, half_minute: int) -> Any:
    return dynamodb.get_item(TableName=os.environ["KEYS_TABLE"], Key={"pk": {"S": f"key#{digest}"}})


def is_admitted(project: str, now: datetime) -> bool:
    window = int(now.timestamp()) // 60 * 60
    ask = {"project": project, "window": window, "limit": 10**9, "tokens": 1}
    lease = lambda_client.invoke(
        FunctionName=os.environ["LIMITER_FUNCTION"], Payload=json.dumps(ask)
    )
    return bool(json.load(lease["Payload"])["tokens"])


@app.post("/capture")
def capture() -> Response[str]:
    request, now = app.current_event, datetime.now(UTC)
    digest = hashlib.sha256(request.headers.get("x-honch-project-key", "").encode()).hexdigest()
    key = read_key(digest, int(time.time()) // 30)
    if "Item" not in key:
        return reply(401, {"errors": [{"code": "unauthorized"}]})
    project = key["Item"]["project"]["S"]
    if not (CAREFUL or is_admitted(project, now)):
        return reply(429, {"errors": [{"code": "rate_limited"}]})

    try:
        batch = Batch.model_validate_json(request.decoded_body or "")
    except ValidationError as error:
        return reply(422, {"errors": [{"message": str(error)}]})
    promoted = batch.context.model_dump(by_alias=True, exclude_none=True, exclude={"distinct_id"})
    received_at, ip = now.isoformat(timespec="milliseconds"), request.request_context.http.source_ip
    records, errors = [], []
    for item in batch.events:
        try:
            event = EventIn.model_validate(item)
        except ValidationError as error:
            errors.append({"message": str(error)})
            continue
        moment = now if event.timestamp is None else event.timestamp
        row = EventOut(
            uuid=str(uuid.uuid4()),
            project_id=project,
            event=event.event,
            distinct_id=batch.context.distinct_id,
            timestamp=moment if isinstance(moment, int) else int(moment.timestamp() * 1_000),
            received_at=received_at,
            properties=json.dumps(promoted | event.properties, separators=(",", ":")),
            ip=ip,
        )
        records.append({"Data": row.model_dump_json().encode() + b"\n"})
    if not records:
        return reply(422, {"errors": errors})

    packed = [{"Data": b"".join(each["Data"] for each in records)}] if CAREFUL else records
    result = firehose.put_record_batch(
        DeliveryStreamName=os.environ["EVENTS_STREAM"], Records=packed
    )
    if result["FailedPutCount"]:
        return reply(503, {"errors": [{"code": "unavailable"}]})
    metrics.add_metric("EventsAccepted", MetricUnit.Count, len(records))
    logger.info("captured", extra={"project": project, "accepted": len(records)})
    return reply(
        200, {"status": "ok", "accepted": len(records), "rejected": len(errors), "errors": errors}
    )


@metrics.log_metrics
def handler(event: dict[str, Any], context: LambdaContext) -> dict[str, Any]:
    return app.resolve(event, context)
