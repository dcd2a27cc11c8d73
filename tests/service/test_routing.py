import pytest

from tests.support.requests import Sent, adopture, honch, honeycomb


def test_health_needs_no_key_and_no_aws(stack):
    answer = stack.send(Sent("/health/", {}, method="GET"))
    assert (answer.status, answer.json, stack.calls) == (200, {"status": "ok"}, [])


@pytest.mark.parametrize(
    ("request_", "path"),
    [
        (honch(), "//capture/"),
        (adopture(), "//api/v1//events/"),
        (honeycomb(), "//1//batch//demo//"),
    ],
)
def test_untidy_slashes_are_the_same_route(stack, request_, path):
    assert stack.send(request_.but(path=path)).status in (200, 202)
    assert stack.rows()[0]["dataset"] in (None, "demo")


@pytest.mark.parametrize("path", ["/", "/nope", "/capture/x", "/10/batch/x", "/%00"])
def test_an_unknown_path_is_404(stack, path):
    answer = stack.send(honch().but(path=path))
    assert (answer.status, answer.codes) == (404, ["not_found"])


@pytest.mark.parametrize(
    "path", ["/1/batches/x", "/1/auth/x", "//1/markers/x", "/validate/1/x", "/1"]
)
def test_an_unknown_path_of_honeycombs_is_404_in_its_shape(stack, path):
    answer = stack.send(honeycomb().but(path=path))
    assert (answer.status, answer.json) == (404, {"error": "no route has this path"})


def test_a_wrong_method_is_405_in_each_protocols_words(stack):
    answers = [stack.send(each.but(method="PUT")) for each in (honch(), honeycomb(), adopture())]
    assert [(a.status, a.headers["Allow"]) for a in answers] == [(405, "POST, OPTIONS")] * 3
    assert answers[0].codes == ["method_not_allowed"]
    assert list(answers[1].json) == ["error"]
    assert answers[2].json["error"] == "method_not_allowed"
    assert stack.send(Sent("/health", {})).status == 405
    assert stack.rows() == []


def test_a_preflight_is_204(stack):
    assert stack.send(Sent("/1/batch/x", {}, method="OPTIONS")).status == 204


def test_the_validate_function_never_captures(stack):
    assert stack.send(honch(), via=stack.validate).status == 404
    assert stack.calls == []
