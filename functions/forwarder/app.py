"""The scheduled function that forwards stored events. It runs every minute."""

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import boto3
from aws_lambda_powertools import Logger, Metrics
from aws_lambda_powertools.utilities.typing import LambdaContext
from botocore.config import Config

from inlet.model.clock import Clock
from inlet_forward.destinations import Destination
from inlet_forward.forwarder import Forwarder
from inlet_forward.monitoring import report
from inlet_forward.progress import Progress
from inlet_forward.stack_store import StackStore
from inlet_forward.transport import Http

_RUN_SECONDS = 50  # so that a run has usually given up its leases before the next one starts
_AT_ONCE = 32
_CONFIG = Config(
    max_pool_connections=2 * _AT_ONCE,
    connect_timeout=5,
    read_timeout=10,
    retries={"mode": "standard"},
)

os.environ["AWS_DATA_PATH"] = str(Path(__file__).with_name("models"))  # see functions/Makefile
logger, metrics, clock = Logger(), Metrics(namespace="Inlet"), Clock()
s3, ssm = boto3.client("s3", config=_CONFIG), boto3.client("ssm", config=_CONFIG)
pool = ThreadPoolExecutor(_AT_ONCE)
store = StackStore(s3, ssm, os.environ["BUCKET"], os.environ["DATABASE"], pool.map)
forwarder = Forwarder(store, Http(), clock)


@metrics.log_metrics
def handler(event: dict[str, Any], context: LambdaContext) -> None:
    results: list[tuple[Destination, Progress | Exception]] = []
    for thread in forwarder.start(_RUN_SECONDS, lambda *result: results.append(result)):
        thread.join()
    report(results, clock.now_ms(), logger, metrics)
