"""The mask: its speed beside Sentry's Relay, its time on hard text, and its false positives."""

import time
from collections import deque
from collections.abc import Callable
from functools import partial
from random import Random
from statistics import median
from sys import maxsize
from typing import Any
from uuid import UUID

from sentry_relay.processing import convert_datascrubbing_config, pii_strip_event

from benchmarks.example_rules import undropped, with_personal_data
from benchmarks.report import Result, table
from benchmarks.warm import alternate, ratio
from inlet.model.event import Event
from inlet.model.jsontext import encode
from inlet.model.rules import Rule, RuleSet
from inlet.rules.finders import FINDERS
from inlet.rules.policy import Policy
from inlet.rules.screening import Screening

_POLICY = Policy(RuleSet((Rule("mask", find=tuple(each.name for each in FINDERS)),)))
_BUILT_IN = [f"@{e}:replace" for e in ("creditcard", "email", "ip", "bearer", "pemkey", "urlauth")]
_PATTERNS = {
    "jwt": r"eyJ[\w-]*\.[\w-]+\.[\w-]*",
    "aws": "A[KS]IA[A-Z0-9]{16}",
    "parameter": r"(?i)(?:token|password|secret|api_key)=[^&\s]+",
}
_SAME_JOB = {
    "rules": {
        name: {"type": "pattern", "pattern": pattern, "redaction": {"method": "replace"}}
        for name, pattern in _PATTERNS.items()
    },
    "applications": {"$string": [*_BUILT_IN, *_PATTERNS]},
}
_SENTRYS_DEFAULT = convert_datascrubbing_config(
    {"scrubData": True, "scrubDefaults": True, "scrubIpAddresses": True}
)
_EVENTS, _IDS, _RELAY_IDS = 5_000, 1_000_000, 100_000
_SHORT, _LONG = 100_000, 1_000_000
# Each is repeated. The ending gets it past every finder's quick test.
_HARD = (
    *("a", "a.", "a@", "@a.", "a@a.", "a@a.aa ", "%40", "%2B", "é", "a-", "a/", "1", "4", "1."),
    *("4111 ", "4111-1111-1111-1111 ", "4111111111111112 ", "%204", "1:", ":", "1::1 ", "::g"),
    *("1.1.1.1 ", "://", "://a:", "://a:@", "eyJ", "eyJa.", "Bearer ", "Bearer a", "token="),
    *(
        "-----BEGIN PRIVATE KEY",
        "-----BEGIN PRIVATE KEY-----END ",
        "AKIA",
        " ",
        "://a:b/",
        "token='",
    ),
)
_ENDING = " a@b.test 4111111111111111 token=x 10.0.0.1"
_KINDS: dict[str, Callable[[Random], object]] = {
    "16 digits": lambda rng: rng.randrange(10**15, 10**16),
    "13 digits, as in barcodes": lambda rng: rng.randrange(10**12, 10**13),
    "15 digits, as in IMEIs": lambda rng: rng.randrange(10**14, 10**15),
    "63-bit integers": lambda rng: rng.getrandbits(63),
    "16 hex digits, as in span ids": lambda rng: f"{rng.getrandbits(64):016x}",
    "32 hex digits, as in trace ids": lambda rng: f"{rng.getrandbits(128):032x}",
    "uuids": lambda rng: UUID(int=rng.getrandbits(128), version=4),
    "floats": lambda rng: rng.random() * 10 ** rng.randrange(17),
    "times from 2001 to 2039, in ms": lambda rng: rng.randrange(10**12, 22 * 10**11),
    "the same in µs": lambda rng: rng.randrange(10**15, 22 * 10**14),
    "the same in ns": lambda rng: rng.randrange(10**18, 22 * 10**17),
}
_NEVER = ("uuids", "floats", "times from 2001 to 2039, in ms", "the same in µs", "the same in ns")


def masking_results() -> list[Result]:
    usual = undropped(_EVENTS)
    return [
        _beside_relay("the camera's events", usual, least=3),
        _beside_relay("the same, with Sentry's default scrubbing", usual, config=_SENTRYS_DEFAULT),
        _beside_relay("personal data in 1 event in 10", with_personal_data(usual, 10)),
        _beside_relay("personal data in every event", with_personal_data(usual)),
        *_on_hard_text(),
    ]


def _inlet(made: list[dict[str, Any]]) -> list[str]:
    events = [Event(n, "e", None, 0, 0, encode(each).decode()) for n, each in enumerate(made)]
    deque(Screening(_POLICY, "honch.json")(events, lambda *_: "", maxsize), maxlen=0)
    return [each.properties for each in events]


def _relay(values: list[Any], config: dict[str, Any]) -> list[Any]:
    return list(pii_strip_event(config, {"extra": {"values": values}})["extra"]["values"])


def _seconds(work: Callable[[], Any]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def _beside_relay(
    name: str,
    events: list[dict[str, Any]],
    least: float | None = None,
    config: dict[str, Any] = _SAME_JOB,
) -> Result:
    made = [each["properties"] for each in events]
    work: dict[str, Callable[[], Any]] = {"Relay": partial(_relay, made, config)}
    work["Inlet"] = partial(_inlet, made)
    for each in work.values():
        masked = str(each())
        assert masked.count("[email]") == str(made).count("@") and "4111 " not in masked
    samples = alternate({name: partial(_seconds, each) for name, each in work.items()}, 11)
    figures = " over ".join(f"{median(each) / _EVENTS * 1e6:.1f} µs" for each in samples.values())
    measure = f"Masking an event, Relay's CPU over Inlet's: {name}"
    return measure, figures, ratio(samples, "Relay", "Inlet"), least, None


def _on_hard_text() -> list[Result]:
    def seconds(piece: str, length: int) -> float:
        opening = f"Bearer {'a' * (length // 10)} "  # a long match, which must not be made again
        made = [{"text": opening + piece * (length * 9 // 10 // len(piece)) + _ENDING}]
        return min(_seconds(partial(_inlet, made)) for _ in range(3))

    times = {piece: (seconds(piece, _LONG), seconds(piece, _SHORT)) for piece in _HARD}
    long, short = max(times.values(), key=lambda pair: pair[0] / pair[1])
    slowest = max(times, key=lambda piece: times[piece][0])
    measure = f"Masking 1 MB of hard text over 100 KB, the worst of {len(_HARD)} kinds"
    return [
        (measure, f"{long * 1e3:,.0f} ms over {short * 1e3:,.1f} ms", long / short, None, 13),
        ("Seconds for 1 MB, the slowest", f"`{slowest}` repeated", times[slowest][0], None, None),
    ]


def false_positives() -> tuple[str, list[Result]]:
    """The table, and its figures that have a target."""
    (card,) = (each for each in FINDERS if each.name == "card")
    rows, shares = [], {}
    for kind, make in _KINDS.items():
        rng = Random(kind)
        ids = [str(make(rng)) for _ in range(_IDS)]
        shares[kind] = 100 * sum(card.masked(each) != each for each in ids) / _IDS
        some = ids[:_RELAY_IDS]
        kept = _relay(some, {"applications": {"$string": ["@creditcard:replace"]}})
        taken = sum(a != b for a, b in zip(some, kept, strict=True))
        rows.append([kind, f"{shares[kind]:.4g}%", f"{100 * taken / _RELAY_IDS:.4g}%"])
    never = sum(shares[kind] for kind in _NEVER) * _IDS / 100
    return table(["Random values", "Inlet", "Relay"], rows), [
        ("Percent of 16-digit ids taken for cards", "a million", shares["16 digits"], None, 3),
        ("Times, uuids and floats taken for cards", "a million of each", never, None, 0),
    ]
