from datetime import UTC, datetime, timedelta

import libhoney

from tests.support.sizes import sizes


@sizes("count", 500, 10_000)
def test_the_real_client_stores_each_event_exactly_once(dev, count):
    key = dev.new_project(name := f"libhoney-{count}")
    start = datetime(2026, 1, 2, 3, 4, 5, tzinfo=UTC)
    datasets = ["My Data", "team/café"]
    client = libhoney.Client(
        writekey=key, api_host=dev.url, block_on_send=True, max_concurrent_batches=2
    )
    for n in range(count):
        event = client.new_event({"n": n})
        event.dataset, event.sample_rate = datasets[n % 2], n % 7 + 1
        event.created_at = start + timedelta(microseconds=n * 1_001)
        event.send_presampled()
    client.close()
    columns = ("properties", "dataset", "sample_rate", "timestamp", "timestamp_nanos")
    assert sorted(tuple(map(row.get, columns)) for row in dev.rows(name)) == sorted(
        (
            f'{{"n":{n}}}',
            datasets[n % 2],
            n % 7 + 1,
            1767323045000 + n * 1_001 // 1_000,
            n % 1_000 * 1_000,
        )
        for n in range(count)
    )
