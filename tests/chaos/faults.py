"""What goes wrong on the socket, beneath botocore and http.client."""

import json
from collections import Counter

from werkzeug import Response

from tests.support.fake_socket import on_the_wire
from tests.support.transport import aws_error, time_out

FAULT_RATE = 0.06
OUTAGE_RATE = 0.002
BAD_RULES_RATE = 0.3
THROTTLES = {
    "dynamodb": ("ProvisionedThroughputExceededException", 400),
    "firehose": ("ServiceUnavailableException", 503),
    "lambda": ("TooManyRequestsException", 429),
    "s3": ("SlowDown", 503),
}
ANYWHERE = ["error", "throttled", "timeout_before", "timeout_after", "lands_later", "reset_after"]
ANYWHERE += ["slow", "slow_connection", "death_before", "death_after", "overtaken"]
ANYWHERE += ["late_reply", "cut_off", "error_page", "hangs_up_when_idle"]


class Death(BaseException):
    """The instance is gone. Not an Exception, so that none of its code can answer."""


class Faults:
    def __init__(self, rng, clock, overtake):
        self.rng, self.clock, self.overtake = rng, clock, overtake
        self.counts, self.outages, self.late = Counter(), {}, []
        self.dead = False

    def __call__(self, call, proceed):
        if self.dead:
            raise Death
        self.clock.sleep(self.rng.uniform(0.003, 0.03))
        kind = self._choose(call)
        if kind is None:
            return self._within_timeout(call, proceed)
        self.counts[f"{call.service} {kind}"] += 1
        return getattr(self, kind)(call, proceed)

    def land_late_writes(self, everything=False):
        while self.late and (everything or self.rng.random() < 0.3):
            self.late.pop(self.rng.randrange(len(self.late)))()

    def _choose(self, call):
        rng, where = self.rng, call.resource or call.service
        if rng.random() < OUTAGE_RATE:
            kind = rng.choice(["error", "throttled", "timeout_before", "timeout_after"])
            self.outages[rng.choice([where, call.service])] = (
                kind,
                self.clock.now() + rng.uniform(2, 40),
            )
        for name in (where, call.service):
            kind, until = self.outages.get(name, (None, 0))
            if self.clock.now() < until:
                return kind
        if b'"rules#' in call.body and rng.random() < BAD_RULES_RATE:
            return rng.choice(["rules_missing", "rules_damaged", "rules_denied"])
        if rng.random() >= FAULT_RATE * (5 if call.service in ("s3", "lambda") else 1):
            return None
        if call.function == "RateLimiterFunction":
            return rng.choice(["error", "throttled", "timeout_before", "timeout_after", "slow"])
        own = {"firehose": ["some_records"] * 8, "lambda": ["crash"] * 2}.get(call.service, [])
        own += ["denied"] * 2 * (call.resource == "compressedstream")
        # An Invoke that lands later would run the limiter in the middle of another request.
        return rng.choice(
            [k for k in ANYWHERE + own if (call.service, k) != ("lambda", "lands_later")]
        )

    def _within_timeout(self, call, proceed):
        """The limiter can be slower than its caller is patient."""
        started = self.clock.now()
        response = proceed()
        if self.clock.now() - started > call.read_timeout:
            self.clock.time = started
            time_out(call, self.clock)
        return response

    def _unseen(self, action):
        """Do something that takes none of this request's time."""
        started = self.clock.now()
        result = action()
        self.clock.time = started
        return result

    def error(self, call, proceed):
        return aws_error(call)

    def denied(self, call, proceed):
        return aws_error(call, "AccessDeniedException", 400)

    rules_denied = denied

    def rules_missing(self, call, proceed):
        return Response("{}")

    def rules_damaged(self, call, proceed):
        return Response('{"Item": {"packed": {"S": "eNo="}}}')

    def throttled(self, call, proceed):
        return aws_error(call, *THROTTLES[call.service])

    def timeout_before(self, call, proceed):
        time_out(call, self.clock)

    def timeout_after(self, call, proceed):
        self._unseen(proceed)
        time_out(call, self.clock)

    def lands_later(self, call, proceed):
        self.late.append(proceed)
        time_out(call, self.clock)

    def reset_after(self, call, proceed):
        self._unseen(proceed)
        raise ConnectionResetError

    def late_reply(self, call, proceed):
        """Were the connection used again, this would pass for the next call's reply."""
        call.socket.late = on_the_wire(self._unseen(proceed))
        time_out(call, self.clock)

    def cut_off(self, call, proceed):
        whole, call.socket.hung_up = on_the_wire(self._unseen(proceed)), True
        return whole[: self.rng.randrange(len(whole))]

    def error_page(self, call, proceed):
        return Response("<html><h1>503 Service Unavailable</h1></html>", 503)

    def hangs_up_when_idle(self, call, proceed):
        call.socket.hung_up = True
        return self._within_timeout(call, proceed)

    def slow(self, call, proceed):
        self.clock.sleep(call.read_timeout * 0.95)
        return self._unseen(proceed)

    def slow_connection(self, call, proceed):
        time_out(call, self.clock, opening=5)

    def death_before(self, call, proceed):
        self.dead = True
        raise Death

    def death_after(self, call, proceed):
        self._unseen(proceed)
        self.death_before(call, proceed)

    def overtaken(self, call, proceed):
        """The client's retry runs on another instance while this one is still at work."""
        self._unseen(self.overtake)
        return self._unseen(proceed)

    def crash(self, call, proceed):
        return Response(
            '{"errorType": "Runtime.ExitError"}', 200, {"X-Amz-Function-Error": "Unhandled"}
        )

    def some_records(self, call, proceed):
        records = call.json["Records"]
        taken = [self.rng.random() < 0.4 for _ in records]
        if chosen := [record for record, took in zip(records, taken, strict=True) if took]:
            proceed(json.dumps(call.json | {"Records": chosen}))
        results = [
            {"RecordId": "1"} if took else {"ErrorCode": "InternalFailure"} for took in taken
        ]
        return Response(
            json.dumps({"FailedPutCount": taken.count(False), "RequestResponses": results})
        )
