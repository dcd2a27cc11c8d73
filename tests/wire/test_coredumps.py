import json
import random
from base64 import b64decode

from tests.support.dev import inlet, records
from tests.support.encoder import frames, single
from tests.support.requests import chunk
from tests.support.sizes import sizes


def upload(stack, image, crash_id="crash-1", size=512):
    return [stack.send(chunk(f, crash_id)).status for f in frames(image, size, coredump=True)]


def test_honchs_conformance_fixture(stack, conformance):
    case = json.loads((conformance / "coredump" / "coredump-multi-frame.json").read_text())
    sent = [chunk(bytes.fromhex(frame["hex"]), case["stream_id"]) for frame in case["frames"]]
    assert [stack.send(request).status for request in sent] == [202, 202, 204]
    assert list(stack.coredumps().values()) == [bytes.fromhex(case["blob_hex"])]


@sizes("size", 2**14, 2**20)
def test_an_image_comes_back_whole_and_late_frames_cost_no_more(stack, tmp_path, size):
    image, costs, traffic = random.Random(1).randbytes(size), [], []

    def measure(call, proceed):
        response = proceed()
        if call.resource == "statetable":
            traffic.append(len(call.body) + len(response.get_data()))
        return response

    stack.intercept = measure
    for frame in frames(image, 512, coredump=True):
        traffic.clear()
        status = stack.send(chunk(frame, "crash-1")).status
        costs.append((status, len(traffic), sum(traffic)))
    assert costs[0][:2] == (202, 3)
    assert set(costs[1:-1]) == {(202, 3, costs[1][2])}
    assert costs[-1][0] == 204
    output = tmp_path / "core.elf"
    inlet(
        "coredumps", "get", "crash-1", "--project", "test", "-o", output, "--data-dir", stack.path
    )
    assert output.read_bytes() == image


def test_other_bytes_never_replace_the_first_image(stack, tmp_path):
    crash_id = "../../événts/x %2F*"
    for image in (b"z" * 600, b"a" * 700, b"z" * 600):
        assert upload(stack, image, crash_id) == [202, 204]
        stack.clock.sleep(1)
    assert all(key.count("/") == 3 and ".." not in key for key in stack.coredumps())
    listed = records("coredumps", "list", "--data-dir", stack.path)
    assert [(each["crash_id"], each["size"]) for each in listed] == [
        (crash_id, 600),
        (crash_id, 700),
    ]
    output = tmp_path / "core"
    get = [
        "coredumps",
        "get",
        crash_id,
        "--project",
        "test",
        "-o",
        output,
        "--data-dir",
        stack.path,
    ]
    inlet(*get)
    assert output.read_bytes() == b"z" * 600
    inlet(*get, "--hash", listed[1]["hash"][:8])
    assert output.read_bytes() == b"a" * 700


def test_the_204_waits_for_s3(stack):
    stack.fail("s3")
    assert upload(stack, b"x" * 600) == [202, 503]
    stack.heal()
    assert upload(stack, b"x" * 600) == [202, 204]
    assert stack.send(chunk(single(b"tiny", coredump=True), "crash-2")).status == 204
    assert sorted(stack.coredumps().values()) == [b"tiny", b"x" * 600]


def test_a_wrong_crc_stores_no_image(stack):
    assert stack.send(chunk(single(b"image", coredump=True)[:-2] + b"??")).status == 400
    assert stack.coredumps() == {}


def test_frames_that_can_never_complete_are_kept_and_acknowledged(stack):
    too_large = frames(b"x" * (2**20 + 1), cuts=[512, 1024, 2**20], coredump=True)
    assert [stack.send(chunk(frame)).status for frame in too_large] == [202, 202, 202, 204]
    kept = [item["request"] for item in stack.rejected()]
    assert [b64decode(each["body_base64"]) for each in kept if each] == [
        *too_large[:2],
        too_large[3],
    ]
    assert stack.coredumps() == {}
    stack.fail("rejectedstream")
    assert stack.send(chunk(too_large[1])).status == 503


def test_an_oversized_frame_does_not_block_those_after_it(stack):
    sent = frames(bytes(80_000), cuts=[512, 70_512, 71_024], coredump=True)
    assert [stack.send(chunk(frame)).status for frame in sent] == [202, 202, 202, 204]
    assert len(stack.rejected()) == 3
