"""A new process imports a handler and serves one request.

`one_request.py EVENT CAP_MB QUIET_MINUTES` then serves one more after each simulated quiet minute.

It imports nothing of the project's first, so that the handler pays for all that it loads.
"""

import resource
import sys
import time


def main() -> None:
    cap_mb, quiet_minutes = map(int, sys.argv[2:])
    if cap_mb:
        resource.setrlimit(resource.RLIMIT_AS, (cap_mb << 20, cap_mb << 20))
    import json  # as Lambda's runtime client has, before it loads a handler
    from pathlib import Path

    event = json.loads(Path(sys.argv[1]).read_bytes())
    started = time.process_time()
    app = __import__("app")
    imported = time.process_time()
    reply = app.handler(event, None)
    ended = time.process_time()
    for _ in range(quiet_minutes):
        skip_a_minute()
        assert app.handler(event, None)["statusCode"] == reply["statusCode"]
    result = {
        "quiet_seconds": (time.process_time() - ended) / max(1, quiet_minutes),
        "status": reply["statusCode"],
        "body": reply["body"][:300],
        "cold_seconds": ended - started,
        "request_seconds": ended - imported,
        "peak_mb": peak_mb(),
        "modules": sorted(sys.modules),
    }
    print(json.dumps(result), file=sys.stderr)


def skip_a_minute() -> None:
    later = time.time() + 61
    time.time = lambda: later


def peak_mb() -> float:
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    # On Linux, getrusage would count the memory of the process that started this one.
    with open("/proc/self/status") as status:  # noqa: PTH123
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1024


if __name__ == "__main__":
    main()
