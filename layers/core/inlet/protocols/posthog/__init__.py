"""PostHog's capture API, in both of its generations."""

from inlet.protocols.posthog.browsers import PostHogConfig, PostHogConfigScript, PostHogFlags
from inlet.protocols.posthog.legacy import PostHogLegacy, if_it_is_ours
from inlet.protocols.posthog.v1 import PostHogV1

__all__ = [
    "PostHogConfig",
    "PostHogConfigScript",
    "PostHogFlags",
    "PostHogLegacy",
    "PostHogV1",
    "if_it_is_ours",
]
