"""The scheduled function that keeps the clean tables. One run, every five minutes, is a tick."""

import os
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import boto3
from aws_lambda_powertools import Logger, Metrics
from aws_lambda_powertools.utilities.typing import LambdaContext
from botocore.config import Config

from inlet_clean.athena import Athena
from inlet_clean.bucket import Bucket
from inlet_clean.metrics import report
from inlet_clean.settings import Settings
from inlet_clean.tick import Tick

_RUN_SECONDS = 270  # so that a tick has usually ended before the next one starts
_AT_ONCE = 32
_CONFIG = Config(max_pool_connections=_AT_ONCE, retries={"mode": "standard", "max_attempts": 5})

logger, metrics = Logger(), Metrics(namespace="Inlet")
settings = Settings.model_validate(dict(os.environ))
pool = ThreadPoolExecutor(_AT_ONCE)
bucket = Bucket(boto3.client("s3", config=_CONFIG), settings.bucket, pool.map)
athena = Athena(boto3.client("athena", config=_CONFIG), settings.work_group)
glue = boto3.client("glue", config=_CONFIG)


@metrics.log_metrics
def handler(event: dict[str, Any], context: LambdaContext) -> None:
    tick = Tick(settings, bucket, athena, glue, logger)
    try:
        tick.run(_RUN_SECONDS)
    finally:
        report(tick.state, tick.now(), metrics)
