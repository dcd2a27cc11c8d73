"""What the template tells each function, through variables named like the fields in upper case."""

from collections.abc import Mapping
from typing import Self

import msgspec


class Settings(msgspec.Struct, frozen=True, kw_only=True, rename="upper"):
    powertools_service_name: str = "inlet"
    aws_region: str = ""
    aws_endpoint_url: str = ""

    @classmethod
    def load(cls, environment: Mapping[str, str]) -> Self:
        if environment.get("AWS_SAM_LOCAL") and not environment.get("AWS_ENDPOINT_URL"):
            raise RuntimeError(
                "AWS_ENDPOINT_URL is empty under `sam local`, so this function would use your real "
                "AWS account. Run `make sam-local`, and pass --env-vars .inlet/sam-env.json."
            )
        return msgspec.convert(dict(environment), cls, strict=False)


class ValidateSettings(Settings, frozen=True, kw_only=True):
    keys_table: str
    max_request_row_bytes: int = 16 * 1024 * 1024


class CaptureSettings(ValidateSettings, frozen=True, kw_only=True):
    state_table: str
    events_stream: str
    rejected_stream: str
    bucket: str
    limiter_function: str
    geo_database: str = ""
    compressed_stream: str = ""


class LimiterSettings(Settings, frozen=True, kw_only=True):
    counters_table: str
