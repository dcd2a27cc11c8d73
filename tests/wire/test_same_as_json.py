from itertools import count

from hypothesis import given, settings
from hypothesis import strategies as st

from inlet.protocols.honch.frame import MAX_FRAME_BYTES, split_to_fit
from tests.support.encoder import CONTEXT_IDS, FULL_CONTEXT, frames, message, single
from tests.support.requests import chunk, honch
from tests.support.sizes import sizes

words = st.text(min_size=1, max_size=12)
keys = (words | st.sampled_from(["state", "reset_reason"])).filter(
    lambda key: key not in CONTEXT_IDS
)
numbers = st.integers(-(2**63), 2**64 - 1) | st.floats(allow_nan=False, allow_infinity=False)
values = st.recursive(
    st.none() | st.booleans() | numbers | st.text(max_size=12),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(keys, inner, max_size=3),
    max_leaves=6,
)
events = st.fixed_dictionaries(
    {
        "event": words,
        "timestamp": st.integers(0, 253402300799999),
        "properties": st.dictionaries(keys, values, max_size=4)
        | st.fixed_dictionaries({"$battery_level": numbers}),
    }
)
contexts = st.fixed_dictionaries(
    dict.fromkeys(FULL_CONTEXT, words), optional={"$session_id": words}
)
streams = count()


@sizes("examples", 15, 100)
def test_any_batch_at_any_split_with_any_repeats_gives_the_same_events(stack, examples):
    @settings(max_examples=examples)
    @given(st.lists(events, min_size=1, max_size=4), contexts, st.data())
    def send(batch, context, data):
        encoded = message(*batch, context=context, base=data.draw(st.integers(0, 2**50)))
        cuts = data.draw(st.lists(st.integers(0, len(encoded) - 1), max_size=4))
        stream, before = f"stream-{next(streams)}", len(stack.unique_rows())

        assert stack.send(honch(*batch, context=context)).json["accepted"] == len(batch)
        sent = frames(encoded, cuts=cuts)
        for index, frame in enumerate(sent):
            repeats = data.draw(st.lists(st.sampled_from(sent[: index + 1]), max_size=2))
            for each in [frame, *repeats]:
                assert stack.send(chunk(each, stream)).status == (204 if each is sent[-1] else 202)

        compared = ("event", "distinct_id", "timestamp", "properties", "flags")
        rows = [[row[key] for key in compared] for row in stack.unique_rows()[before:]]
        assert rows[: len(batch)] == rows[len(batch) :]

    send()


@given(st.integers(MAX_FRAME_BYTES - 30, MAX_FRAME_BYTES + 30) | st.just(200_000))
def test_a_kept_message_is_split_as_a_device_would(size):
    data = b"x" * size
    parts = split_to_fit(single(data, message_id=300))
    assert max(map(len, parts)) <= MAX_FRAME_BYTES
    assert parts == frames(data, MAX_FRAME_BYTES - 23 if parts[1:] else None, message_id=300)
