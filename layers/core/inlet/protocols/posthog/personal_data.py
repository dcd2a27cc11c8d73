"""PostHog's events name a person at the top or among their properties, and may join two ids."""

from inlet.protocols.people_events import ANONYMOUS_ID
from inlet.protocols.personal_data import PersonalData, Shape
from inlet.protocols.posthog.judge import ALIASES, ID_FIELDS, SETS

WHERE = PersonalData(
    id_fields=ID_FIELDS,
    id_properties=(ANONYMOUS_ID, "distinct_id"),
    sender_property="distinct_id",
    shape=Shape(
        containers=("batch",),
        objects=("properties", *SETS),
        own=("event",),
        ids=("uuid",),
        stored_as={name: (("properties", name),) for name in SETS},
    ),
    identifies=True,
    aliases=dict.fromkeys(ALIASES, "alias"),
    aliases_join=True,
    exported_twins=(("properties", SETS[0]), ("context", "person_properties")),
    repeat_paths=(("context", "uuid"), ("context", "batch_index")),
)
