"""What the libraries ask for besides capture. A 404 would turn a browser's autocapture off."""

from inlet.model.event import Outcome
from inlet.model.http import Reply, Request
from inlet.protocols.posthog.legacy import PostHogLegacy

# It must not name `surveys`: even false makes the library fetch a script.
_SETTINGS = {
    "supportedCompression": ["gzip-js"],
    "autocapture_opt_out": False,
    "hasFeatureFlags": False,
    "sessionRecording": False,
    "analytics": {"endpoint": "/i/v0/e"},
}
_NO_FLAGS = {"flags": {}, "featureFlags": {}, "errorsWhileComputingFlags": False}


class PostHogConfig(PostHogLegacy):
    def __init__(self, request: Request, key: str) -> None:
        super().__init__(request)

    def reply(self, outcome: Outcome) -> Reply:
        return Reply.json(200, _SETTINGS)


class PostHogConfigScript(PostHogConfig):
    """Given an empty script, the library asks for its settings as JSON."""

    def reply(self, outcome: Outcome) -> Reply:
        return Reply(200, "", {"Content-Type": "application/javascript"})


class PostHogFlags(PostHogLegacy):
    def reply(self, outcome: Outcome) -> Reply:
        return Reply.json(200, _SETTINGS | _NO_FLAGS)
