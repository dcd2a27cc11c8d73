"""The bodies that every protocol takes, or refuses."""

import pytest

from tests.input.test_bodies import BROKEN, COMPRESSED, ENCODED
from tests.support.otlp import having, logs, span, traces

pytestmark = pytest.mark.warm

SIGNALS = pytest.mark.parametrize(
    "request_", [traces(span({"v": "VALUE"})), logs(having({"v": "VALUE"}))], ids=["trace", "log"]
)


@pytest.mark.parametrize("case", COMPRESSED)
def test_compression(stack, encoded, case):
    (compress, label), request = COMPRESSED[case], encoded(traces())
    stack.send(request.but({"Content-Encoding": label}, body=compress(request.body)))
    assert len(stack.rows()) == 1


@SIGNALS
@pytest.mark.parametrize("case", ENCODED)
def test_text_encodings(stack, request_, case):
    encode, parameter = ENCODED[case]
    body = encode(request_.body.decode().replace("VALUE", "café"))
    stack.send(request_.but({"Content-Type": f"Application/JSON{parameter}"}, body=body))
    assert (stack.properties()[0]["v"], stack.rows()[0]["flags"]) == ("café", [])


@pytest.mark.parametrize("case", BROKEN)
def test_a_broken_body_is_a_400_that_names_the_cause(stack, case):
    (damage, label, cause), request = BROKEN[case], traces(span({"v": "VALUE"}))
    answer = stack.send(request.but({"Content-Encoding": label}, body=damage(request.body)))
    assert (answer.status, cause in answer.json["message"], stack.rows()) == (400, True, [])
    assert len(stack.rejected()) == 1
