"""Each figure, beside its target."""

from statistics import median

from benchmarks.contenders import memory_mb
from benchmarks.report import Result
from benchmarks.traffic import measure_traffic
from benchmarks.warm import Samples, ratio

BATCHES, SPANS_A_REQUEST = (1, 50, 500), (50, 500)
FORMATS_AT_MOST = {"honeycomb": 1.5, "adopture": 2.5, "binary": 2.5, "segment": None, "posthog": 2}
_BASELINES_AT_LEAST = {"Tutorial": (4.5, 4.5, 4.5), "Careful": (1.6, 2.5, 3.2)}
_STREAM_BYTES_A_SECOND = 5 * 2**20
_BUSY = 100, 1_000_000  # requests a second, and the project's rate limit


def compared(
    measure: str,
    samples: Samples,
    over: str,
    under: str,
    least: float | None = None,
    most: float | None = None,
) -> Result:
    figures = " over ".join(f"{median(samples[name]) * 1e3:,.2f} ms" for name in (over, under))
    return measure, figures, ratio(samples, over, under), least, most


def warm_results(warm: Samples) -> list[Result]:
    results = []
    for name, targets in _BASELINES_AT_LEAST.items():
        for n, least in zip(BATCHES, targets, strict=True):
            measure = f"Honch JSON, {n} a request: the {name.lower()} baseline's CPU over Inlet's"
            results.append(compared(measure, warm, f"{name} {n}", f"Inlet {n}", least))
    measure = "Inlet over rotel, 500 a request"
    results.append(compared(measure, warm, "Inlet 500", "rotel", most=3.8))
    for name, most in FORMATS_AT_MOST.items():
        measure = (
            f"{'PostHog' if name == 'posthog' else name.title()} over Honch JSON, 50 a request"
        )
        results.append(compared(measure, warm, name, "Inlet 50", most=most))
    for encoding in ("protobuf", "JSON"):
        for n in SPANS_A_REQUEST:
            measure = (
                f"Spans in {encoding} over Honeycomb events with the same fields, {n} a request"
            )
            spans, events = f"spans {encoding} {n}", f"spans honeycomb {n}"
            results.append(compared(measure, warm, spans, events, most=2.5))
    for n in BATCHES[1:]:
        measure = f"With compression over without, {n} a request"
        results.append(compared(measure, warm, f"Compressing {n}", f"Inlet {n}"))
    return results


def starting_results(cold: Samples, quiet: Samples) -> list[Result]:
    after = "A request after a quiet minute: this version over 0.1.0"
    return [
        compared(after, quiet, "Inlet", "0.1.0", most=0.333),
        compared(
            "Cold start: Inlet over the tutorial baseline", cold, "Inlet", "Tutorial", most=0.6
        ),
        compared("Cold start: without bytecode over with", cold, "no bytecode", "Inlet"),
    ]


def traffic_results() -> list[Result]:
    plain, small = (measure_traffic(name, 50, *_BUSY) for name in ("Inlet", "Compressing"))
    calls, waste = sum(plain.calls.values()), plain.billed_bytes / plain.row_bytes
    billed = f"{plain.billed_bytes:,} over {plain.row_bytes:,}"
    sent = f"{small.sent_bytes:,} sent, of {small.row_bytes:,}"
    without, ceiling = (50 * _STREAM_BYTES_A_SECOND / each.sent_bytes for each in (plain, small))
    within = "With compression: events a second within 5 MiB/s, 50 a request"
    return [
        ("AWS calls a request, the limiter's included", "100 requests a second", calls, None, 1.02),
        ("Firehose bytes billed over stored, 50 a request", billed, waste, None, 1.25),
        ("With compression: bytes billed, 50 a request", sent, small.billed_bytes, None, 5_120),
        (within, f"{without:,.0f} without", ceiling, 70_000, None),
    ]


def memory_result(peak: float) -> Result:
    measure = "Peak memory over configured, largest legal request"
    return measure, f"{peak:.0f} MB over {memory_mb():,} MB", peak / memory_mb(), None, 0.5
