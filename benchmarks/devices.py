"""What a camera might send: five kinds of event, with six mixed properties each. It is seeded."""

from random import Random
from typing import Any


def context() -> dict[str, str]:
    rng = Random(0)
    return {
        "distinct_id": f"user-{rng.getrandbits(32)}",
        "$device_id": f"cam-{rng.getrandbits(48):012x}",
        "$device_model": "trail-cam-4k",
        "$firmware_version": "2.14.3",
        "$sdk_platform": "esp-idf",
        "$sdk_version": "0.3.1",
        "$session_id": f"{rng.getrandbits(48):012x}",
    }


def events(count: int) -> list[dict[str, Any]]:
    rng, made = Random(count), []
    timestamp, battery = 1_790_000_000_000, 100.0
    for _ in range(count):
        timestamp += rng.randrange(50, 30_000)
        battery -= rng.random() / 3
        name, own = _happening(rng)
        health = {"$battery_level": round(battery) % 101, "$wifi_rssi": rng.randrange(-90, -40)}
        made.append({"event": name, "timestamp": timestamp, "properties": own | health})
    return made


def _happening(rng: Random) -> tuple[str, dict[str, Any]]:
    clip = f"{rng.getrandbits(96):024x}"
    kinds: dict[str, dict[str, Any]] = {
        "video_exported": {
            "duration_ms": rng.randrange(1_000, 600_000),
            "clip": clip,
            "bitrate_mbps": round(rng.uniform(8, 100), 1),
            "tags": rng.sample(["auto", "outdoor", "night", "slow-motion"], 2),
        },
        "motion_detected": {
            "clip": clip,
            "confidence": round(rng.random(), 4),
            "labels": rng.sample(["deer", "fox", "bird", "person"], 2),
            "recorded": rng.random() < 0.7,
        },
        "upload_finished": {
            "clip": clip,
            "bytes": rng.randrange(10**5, 10**8),
            "retries": rng.choice([0, 0, 0, 1, 2]),
            "network": rng.choice(["wifi", "lte"]),
        },
        "setting_changed": {
            "setting": rng.choice(["exposure", "night_mode", "sensitivity"]),
            "from": rng.randrange(10),
            "to": rng.randrange(10),
            "remote": rng.random() < 0.5,
        },
        "heartbeat": {
            "free_heap": rng.randrange(80_000, 160_000),
            "temperature_c": round(rng.gauss(31, 4), 1),
            "storage_percent": rng.randrange(100),
            "charging": rng.random() < 0.2,
        },
    }
    return rng.choice(list(kinds.items()))
