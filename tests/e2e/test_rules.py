"""Rules on a deployed stack, with IAM enforced."""

import json

from tests.e2e.deployment import Deployment
from tests.e2e.ministack import eventually
from tests.people.history import sent_by
from tests.support import otlp
from tests.support.athena_stand_in import AthenaStandIn, inflated
from tests.support.aws_stand_in import AwsStandIn
from tests.support.requests import honch, segment, track
from tests.support.rules import CARD, EMAIL, MASK_ALL, project_file

PLAN = "{invalid: reject, events: {order: {required: [total]}}}"
RULES = project_file(MASK_ALL, "hash: {fields: email}", "drop: {event: noise}", plan=PLAN)


def test_one_apply_keeps_a_card_out_of_the_bucket(emulator, built):
    stack = Deployment(emulator, built, "rules", BufferSeconds=0)
    stack.wake_limiter()
    s3, bucket = stack.client("s3"), stack.outputs["Bucket"]
    s3.delete_bucket_policy(Bucket=bucket)  # it asks for TLS

    def objects(prefix=""):
        keys = [
            e["Key"] for e in s3.list_objects_v2(Bucket=bucket, Prefix=prefix).get("Contents", [])
        ]
        return {k: inflated(s3.get_object(Bucket=bucket, Key=k)["Body"].read()) for k in keys}

    def lines(prefix):
        return b"".join(objects(prefix).values()).splitlines()

    assert "create the project" in stack.inlet("apply", "-", stdin=RULES.encode()).stdout
    assert stack.inlet("apply", "-", stdin=RULES.encode()).stdout == ""
    key = stack.records("keys", "create", "test", "--label", "shop")[0]["key"]
    paying = {"note": f"paid with {CARD}", "email": EMAIL}
    failure = otlp.having({"exception.message": f"declined: {CARD}"}, name="exception")
    event = honch({"event": "pay", "properties": paying}, {"event": "noise"}, key=key)
    for request in (
        event,
        otlp.as_protobuf(otlp.traces(otlp.span(events=[failure]), key=key)),
        segment(track("", properties=paying), track("order", properties=paying), key=key),
    ):
        stack.send(request).raise_for_status()
    eventually(lambda: len(lines("events/")) == 3 and len(lines("rejected/")) == 2)

    assert all(b"[card]" in line for line in (*lines("events/"), *lines("rejected/")))
    everything = b"".join(name.encode() + data for name, data in objects().items())
    assert CARD.encode() not in everything and EMAIL.encode() not in everything
    (shown,) = stack.send(event.dry()).json()["expanded_events"]
    assert shown["properties"] in [
        json.loads(json.loads(e)["properties"]) for e in lines("events/")
    ]
    eventually(
        lambda: stack.records("status")[0]["projects"][0]["dropped"] == {"rule 3 (drop noise)": 1}
    )

    with AwsStandIn() as aws:
        aws.athena = AthenaStandIn(bucket, lambda: objects("events/"), lambda *_: None)
        stack.environment["AWS_ENDPOINT_URL_ATHENA"] = aws.url
        stack.inlet("people", "erase", "user-1", "--project", "test", "--suppress", "--yes")
    both = segment(track(), track("order", properties={"total": 1}, userId="bob"), key=key)
    assert stack.send(sent_by("user-1", key=key)).json()["accepted"] == 1
    assert stack.send(both).json()["accepted"] == 2
    assert [row["distinct_id"] for row in stack.stored("test", 3)] == [None, None, "bob"]
