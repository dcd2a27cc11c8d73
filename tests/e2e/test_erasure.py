"""Erasing from a deployed stack while events arrive. Only Athena is a stand-in of ours."""

import threading
from itertools import count

from tests.e2e.deployment import Deployment
from tests.e2e.ministack import eventually
from tests.people.history import identify, sent_by
from tests.people.scene import ANN, BAD, PHONE, crash
from tests.support.athena_stand_in import AthenaStandIn, inflated
from tests.support.aws_stand_in import AwsStandIn
from tests.support.encoder import frames
from tests.support.requests import chunk, segment, track


def test_no_object_holds_her_and_no_other_event_is_lost(emulator, built):
    stack = Deployment(emulator, built, "erasure", BufferSeconds=0)
    stack.wake_limiter()
    s3, bucket, key = stack.client("s3"), stack.outputs["Bucket"], stack.new_project("fleet")
    s3.delete_bucket_policy(Bucket=bucket)  # it asks for TLS

    def objects(prefix=""):
        pages = s3.get_paginator("list_objects_v2").paginate(Bucket=bucket, Prefix=prefix)
        keys = [each["Key"] for page in pages for each in page.get("Contents", [])]
        return {k: inflated(s3.get_object(Bucket=bucket, Key=k)["Body"].read()) for k in keys}

    def put(name, data):
        s3.put_object(Bucket=bucket, Key=name, Body=data)

    def lines():
        return b"".join(objects("events/").values()).splitlines()

    for request in (
        sent_by(PHONE, crash("SECRET"), BAD, key=key),
        sent_by(ANN, identify(PHONE, email="SECRET"), key=key),
        segment(track(userId="bob"), track(userId=ANN), track(userId="cy"), key=key),
        *(chunk(each, "SECRET", key) for each in frames(b"SECRET" * 99, 400, coredump=True)),
    ):
        stack.send(request).raise_for_status()
    eventually(lambda: len(lines()) == 5 and objects("rejected/"))
    others = [line for line in lines() if b"SECRET" not in line]

    accepted, done = [], threading.Event()

    def keep_sending():
        for number in count():
            stack.send(sent_by("bob", {"event": str(number)}, key=key)).raise_for_status()
            accepted.append(str(number))
            if done.wait(0.3):
                return

    with AwsStandIn() as aws:
        aws.athena = AthenaStandIn(bucket, lambda: objects("events/"), put)
        stack.environment["AWS_ENDPOINT_URL_ATHENA"] = aws.url
        (sender := threading.Thread(target=keep_sending)).start()
        try:
            (receipt,) = stack.records("people", "erase", PHONE, "--project", "fleet", "--yes")
        finally:
            done.set()
            sender.join()
    assert receipt.items() >= {"state": "done", "events": 3, "rejected": 1, "coredumps": 1}.items()
    assert stack.records("people", "erasures") == [receipt]
    assert len(accepted) > 5
    events = [each["event"] for each in stack.stored("fleet", 2 + len(accepted))]
    assert sorted(events) == sorted(["tap", "tap", *accepted])
    assert set(others) <= set(lines())
    assert not any(b"SECRET" in name.encode() + data for name, data in objects().items())
