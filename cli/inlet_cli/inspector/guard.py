"""Keeping other websites out. Any page that the developer visits can send requests to loopback."""

import re
from secrets import compare_digest

from starlette.datastructures import Headers, MutableHeaders, QueryParams
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

# A site that points its own name at 127.0.0.1 is same-origin to the browser. Only Host tells.
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:[0-9]{1,5})?", re.IGNORECASE | re.ASCII)
_HEADERS = {
    "content-security-policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "x-content-type-options": "nosniff",
    "x-frame-options": "DENY",
    "cross-origin-resource-policy": "same-origin",
    "cross-origin-opener-policy": "same-origin",
    "referrer-policy": "same-origin",
    "cache-control": "no-store",
}
_REFUSAL = "The inspector answers only its own page, at 127.0.0.1 or localhost.\n"
_NO_TOKEN = (
    "This needs its token. Open the whole URL that `inlet inspect` printed when it last started.\n"
)


def guarded(app: ASGIApp, token: str | None = None, open_prefix: str | None = None) -> ASGIApp:
    """The token keeps out the machine's other users, except from paths that hold no data.

    It travels in each URL. A cookie would be sent to every other server on this machine too.
    """

    def has_token(scope: Scope) -> bool:
        if token is None or (open_prefix and scope["path"].startswith(open_prefix)):
            return True
        given = QueryParams(scope["query_string"]).get("token", "")
        return compare_digest(given.encode(), token.encode())

    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        answer = app
        if not _is_own(Headers(scope=scope)):
            answer = PlainTextResponse(_REFUSAL, 403)
        elif not has_token(scope):
            answer = PlainTextResponse(_NO_TOKEN, 403)
        await answer(scope, receive, send_with_headers)

    return guard


def _is_own(headers: Headers) -> bool:
    host = headers.get("host", "")
    own_origin = f"http://{host}"
    return bool(_OWN_HOST.fullmatch(host)) and headers.get("origin", own_origin) == own_origin
