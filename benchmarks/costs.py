"""A month's bill, from measured calls, bytes and CPU time."""

from collections import defaultdict

from benchmarks.contenders import memory_mb
from benchmarks.traffic import Traffic
from inlet_cli.local.template import ROOT, Template, read_yaml

# Reported prices for us-east-1, in dollars, with no free tier and no volume discount.
GATEWAY_REQUEST = 1.00e-6
LAMBDA_REQUEST = 0.20e-6
LAMBDA_GB_SECOND = 0.0000133334
FIREHOSE_GB = 0.029
WRITE_UNIT, READ_UNIT = 0.625e-6, 0.125e-6
LOGS_GB, S3_GB_MONTH = 0.50, 0.023
S3_READ, S3_WRITE_OR_LIST = 0.4e-6, 5e-6
METRIC, ALARM, DASHBOARD = 0.30, 0.10, 3.00

# Assumed, not measured.
WAIT_SECONDS = {"PutRecordBatch": 0.020, "Invoke": 0.020, "GetItem": 0.005}
HANDSHAKE_SECONDS = 0.005
LIMITER_SECONDS = 0.012
ACCESS_LOG_BYTES = 110
GZIP_RATIO = 10
INSTANCE_REQUESTS_A_SECOND = 25  # what one busy instance serves

MONTH_SECONDS = 30 * 86_400
_MB_FOR_A_CORE = 1_769
_GB = 2**30
_CUSTOM_METRICS = 5


def idle_month(contender: str) -> float:
    """Custom metrics are billed only while they are emitted."""
    resources = [*Template().document["Resources"].values()]
    if contender == "Compressing":
        resources += read_yaml(ROOT / "stacks/compressed-records.yaml")["Resources"].values()
    prices = {"AWS::CloudWatch::Alarm": ALARM, "AWS::CloudWatch::Dashboard": DASHBOARD}
    return sum(prices.get(each["Type"], 0) for each in resources)


def request_costs(traffic: Traffic, cpu_seconds: float) -> dict[str, float]:
    calls, memory = defaultdict(float, traffic.calls), memory_mb()
    waiting = sum(calls[operation] * wait for operation, wait in WAIT_SECONDS.items())
    waiting += traffic.connections * HANDSHAKE_SECONDS
    billed_seconds = waiting + cpu_seconds * max(1, _MB_FOR_A_CORE / memory)
    limiter_gb_seconds = LIMITER_SECONDS * memory_mb("RateLimiterFunction") / 1024
    return {
        "gateway": GATEWAY_REQUEST,
        "capture": LAMBDA_REQUEST + billed_seconds * memory / 1024 * LAMBDA_GB_SECOND,
        "limiter": calls["Invoke"] * (LAMBDA_REQUEST + limiter_gb_seconds * LAMBDA_GB_SECOND),
        "dynamodb": calls["GetItem"] * READ_UNIT + calls["UpdateItem"] * WRITE_UNIT,
        "firehose": traffic.billed_bytes / _GB * FIREHOSE_GB,
        "logs": (traffic.log_bytes + ACCESS_LOG_BYTES) / _GB * LOGS_GB,
        "s3": traffic.row_bytes / GZIP_RATIO / _GB * S3_GB_MONTH,
    }


def busy_month(contender: str, per_second: float, each: float) -> float:
    return idle_month(contender) + _CUSTOM_METRICS * METRIC + each * per_second * MONTH_SECONDS
