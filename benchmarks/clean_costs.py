"""What `Iceberg=true` adds to a month's bill. `python -m benchmarks.clean_costs` prints the table.

A tick's calls and statements are counted by running it. The bytes are arithmetic.
"""

from math import ceil

from benchmarks import costs
from benchmarks.report import table
from inlet_cli.local.template import ROOT, Template, read_yaml
from tests.clean.world import World
from tests.people.history import signs_in

# Reported prices for us-east-1, in dollars.
ATHENA_BYTE, ATHENA_LEAST_BYTES = 5 / 2**40, 10 * 2**20

# Assumed, not measured.
ROW_BYTES, PARQUET_BYTES, UUID_AND_TIME_BYTES = 660, 48, 16
STATEMENT_SECONDS, LIST_SECONDS, IDLE_SECONDS = 5, 0.5, 0.5

_TICK_SECONDS, _DAY = 300, 86_400
_FIREHOSE_FILE_BYTES = 64 * 2**20
_OPEN_DAYS = 1.6  # on average: 26 hours, back to the start of that day


def one_tick(is_busy: bool) -> tuple[int, int]:
    """Its statements, and its writes and lists in S3, with one file that has a sign-in."""
    world = World()
    world.tick()
    world.s3.calls.clear()
    if is_busy:
        world.deliver(signs_in("ann"))
    return len(world.tick()), world.s3.calls["PutObject"] + world.s3.calls["ListObjectsV2"]


def month(per_second: int) -> dict[str, float]:
    resources = read_yaml(ROOT / "stacks/clean-tables.yaml")["Resources"]
    alarms = sum(each["Type"] == "AWS::CloudWatch::Alarm" for each in resources.values())
    gigabytes = resources["TickFunction"]["Properties"]["MemorySize"] / 1024
    window = Template().document["Parameters"]["RepeatWindowDays"]["Default"]
    ticks, days = costs.MONTH_SECONDS / _TICK_SECONDS, costs.MONTH_SECONDS / _DAY
    statements, calls = one_tick(is_busy=per_second > 0)

    files_a_second = per_second and max(1 / 60, per_second * ROW_BYTES / _FIREHOSE_FILE_BYTES)
    pages = ceil(files_a_second * _DAY * _OPEN_DAYS / 1_000)
    batch, day = per_second * _TICK_SECONDS, per_second * _DAY
    raw = batch * ROW_BYTES / costs.GZIP_RATIO
    # The survey, the MERGE against the hour before, and the facts, which read the batch twice.
    loading = raw, raw + per_second * 3_600 * UUID_AND_TIME_BYTES, 2 * batch * PARQUET_BYTES
    # The sweep, the day's facts, and compacting it.
    upkeep = (window + 2) * day * UUID_AND_TIME_BYTES, 2 * day * PARQUET_BYTES, day * PARQUET_BYTES
    scanned = ticks * _billed(loading) + days * _billed(upkeep)
    seconds = IDLE_SECONDS + statements * STATEMENT_SECONDS + pages * LIST_SECONDS
    requests = ticks * (calls + pages) + files_a_second * costs.MONTH_SECONDS
    return {
        "Athena": scanned * ATHENA_BYTE,
        "Lambda": ticks * (costs.LAMBDA_REQUEST + seconds * gigabytes * costs.LAMBDA_GB_SECOND),
        "S3": requests * costs.S3_WRITE_OR_LIST
        + days * day * PARQUET_BYTES / 2**30 * costs.S3_GB_MONTH,
        "Alarms": alarms * costs.ALARM + costs.METRIC,
    }


def _billed(scans: tuple[float, ...]) -> float:
    return sum(max(each, ATHENA_LEAST_BYTES) for each in scans if each)


def cost_table() -> str:
    months = {per_second: month(per_second) for per_second in (0, 10, 1_000, 100_000)}
    rows = [
        [f"{rate:,}", *(f"${part:,.2f}" for part in (*parts.values(), sum(parts.values())))]
        for rate, parts in months.items()
    ]
    return table(["Events a second", *months[0], "A month"], rows)


if __name__ == "__main__":
    print(cost_table())
