"""The made-up events, as Inlet exports them. Their uuids go by their day, so none repeats."""

from collections.abc import Iterator
from random import Random
from typing import Any, NamedTuple

from inlet.model.jsontext import encode
from inlet.model.stored import FORMAT_VERSION, Row
from inlet.model.times import format_rfc3339
from inlet.pipeline.rows import derived_uuid
from inlet_cli.targets.base import DAY_MS

DAYS = 60
_CAMERAS, _MINUTE_MS = 120, 60_000
_PRICES = {"Camera": 129, "Doorbell": 89, "Battery": 24, "Mount": 12}
_COUNTRIES = ("US", "US", "US", "DE", "DE", "GB", "FR", "JP", "BR")
# Each version, how many days ago it came out, and a camera's chance of a crash on a day.
_FIRMWARE = (("2.2.0", 9, 0.004), ("2.1.0", 26, 0.06), ("2.0.3", 10**6, 0.003))
_CRASHES = ("Watchdog in wifi_task", "Watchdog in wifi_task", "Out of memory in encoder")


class Made(NamedTuple):
    source: str
    event: str
    who: str | None
    at_ms: float
    properties: dict[str, Any]
    dataset: str | None = None
    country: str | None = None
    late_ms: int = 500


def rows(project: str, now_ms: int) -> Iterator[Row]:
    today = now_ms // DAY_MS
    for day in range(today - DAYS, today + 1):
        for part in (_shop, _fleet, _service):
            for number, made in enumerate(part(Random(f"{part.__name__} {day}"), day, today - day)):
                if (received_ms := int(made.at_ms) + made.late_ms) <= now_ms:
                    yield _row(project, f"{part.__name__} {day} {number}", made, received_ms)


def _row(project: str, identity: str, made: Made, received_ms: int) -> Row:
    return Row(
        v=FORMAT_VERSION,
        uuid=derived_uuid(project, "demo", identity),
        project_id=project,
        source=made.source,
        event=made.event,
        distinct_id=made.who,
        timestamp=int(made.at_ms),
        timestamp_nanos=0,
        received_at=format_rfc3339(received_ms),
        dataset=made.dataset,
        sample_rate=1,
        properties=encode(made.properties).decode(),
        context="{}",
        flags=(),
        ip=None,
        geo_country=made.country,
        geo_city=None,
    )


def _shop(chance: Random, day: int, age: int) -> Iterator[Made]:
    """Checkout loses people at the payment, and most of all on phones."""
    is_weekend = (day + 3) % 7 >= 5
    for number in range(
        int((70 - age * 0.5) * (1.35 if is_weekend else 1) * chance.uniform(0.9, 1.1))
    ):
        visitor, user = f"visitor-{day}-{number}", f"user-{day}-{number}"
        plan, country = chance.choice(("free", "free", "plus", "pro")), chance.choice(_COUNTRIES)
        platform, who = chance.choice(("web", "web", "ios", "android")), visitor
        at_ms = DAY_MS * (day + chance.random())
        while True:
            product = chance.choice(list(_PRICES))
            about = {"product": product, "platform": platform}
            order = about | {"revenue": _PRICES[product] * chance.choice((1, 1, 2))}
            for event, properties, goes_on in (
                ("Product Viewed", about, 0.72),
                ("Product Added", about, 0.8),
                ("Checkout Started", about, 0.62 if platform == "web" else 0.25),
                ("Payment Entered", about, 0.93),
                ("Order Completed", order, 0),
            ):
                if event == "Checkout Started" and who == visitor:
                    traits = {"email": f"{user}@example.com", "plan": plan}
                    signs_in, who = {"$anon_distinct_id": visitor, "$set": traits}, user
                    yield Made("segment", "$identify", who, at_ms - 1, signs_in, country=country)
                yield Made("segment", event, who, at_ms, properties, country=country)
                at_ms += chance.expovariate(1 / (2 * _MINUTE_MS))
                if chance.random() >= goes_on:
                    break
            if chance.random() > (0.62 if who == user else 0.3):
                break
            at_ms += DAY_MS * chance.expovariate(1 / 9)


def _fleet(chance: Random, day: int, age: int) -> Iterator[Made]:
    """One version crashes, some cameras upload days late, and a few have gone silent."""
    for number in range(_CAMERAS):
        if number % 24 == 7 and age < 3 + number // 24:
            continue
        version, _, risk = next(each for each in _FIRMWARE if age + number % 30 * 0.7 <= each[1])
        camera, model = f"cam-{number:04}", "outdoor-2" if number % 3 else "doorbell-1"
        about = {"$device_id": camera, "$device_model": model, "$firmware_version": version}
        late_ms, at_ms = 2 * DAY_MS if number % 40 == 1 else 500, DAY_MS * (day + chance.random())
        battery = about | {"battery": chance.randrange(20, 100)}
        yield Made("honch.wire", "heartbeat", camera, at_ms, battery, late_ms=late_ms)
        if chance.random() < risk:
            crash = about | {"crash_id": f"{camera}-{day}", "summary": chance.choice(_CRASHES)}
            yield Made("honch.wire", "$crash", camera, at_ms, crash, late_ms=late_ms)


def _service(chance: Random, day: int, age: int) -> Iterator[Made]:
    """Now and then, a query waits for a lock."""
    for _ in range(12):
        trace, root = f"{chance.getrandbits(128):032x}", f"{chance.getrandbits(64):016x}"
        start_ms, so_far, is_slow = DAY_MS * (day + chance.random()), 2.0, chance.random() < 0.07
        has_failed = not is_slow and chance.random() < 0.04
        for name, service, usual_ms in (
            ("GET /cart", "cart", 14),
            ("SELECT stock", "inventory", 2_400 if is_slow else 22),
            ("POST /charge", "payments", 180),
            ("INSERT order", "checkout", 9),
        ):
            span_id, took = (
                f"{chance.getrandbits(64):016x}",
                round(usual_ms * chance.uniform(0.6, 1.6), 1),
            )
            ids = {"trace.trace_id": trace, "trace.parent_id": root, "meta.signal_type": "trace"}
            span = ids | {"name": name, "trace.span_id": span_id, "duration_ms": took}
            if has_failed and service == "payments":
                span |= {"error": True, "status_message": "The card network timed out"}
            yield Made("otlp", name, None, start_ms + so_far, span, dataset=service, late_ms=9_000)
            if is_slow and service == "inventory":
                log = ids | {
                    "trace.parent_id": span_id,
                    "meta.signal_type": "log",
                    "severity": "warn",
                }
                log["body"] = "Waiting for a lock on the table stock"
                yield Made(
                    "otlp", "log", None, start_ms + so_far + 40, log, dataset=service, late_ms=9_000
                )
            so_far += took + 1
        whole = {"name": "POST /checkout", "trace.trace_id": trace, "trace.span_id": root}
        ended = (
            whole | {"duration_ms": round(so_far + 2, 1)} | ({"error": True} if has_failed else {})
        )
        yield Made(
            "otlp", "POST /checkout", None, start_ms, ended, dataset="checkout", late_ms=9_000
        )
