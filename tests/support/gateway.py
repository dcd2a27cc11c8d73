import httpx

from inlet_cli.local.gateway import Gateway, gateway_event
from tests.support.stack import template


def client_of(stack, quirk=lambda request, event: None):
    """An HTTP client for a stack in this process. `quirk` may change each event on its way."""
    gateway = Gateway(template(), lambda _, event: stack.capture.handle(event))

    def answer(request):
        target = request.url.raw_path.decode()
        event = gateway_event(request.method, target, request.headers.items(), request.content)
        quirk(request, event)
        response = gateway.respond(event)
        return httpx.Response(
            response.status_code, headers=response.raw_headers, content=response.body
        )

    return httpx.Client(base_url="http://127.0.0.1", transport=httpx.MockTransport(answer))


def client_given(status, text):
    """An HTTP client whose every request gets this reply."""
    transport = httpx.MockTransport(lambda _: httpx.Response(status, text=text))
    return httpx.Client(base_url="http://127.0.0.1", transport=transport)
