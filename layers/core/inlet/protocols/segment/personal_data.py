"""Segment's calls name a user, a visitor or both, and a row's context repeats those ids."""

from inlet.protocols.people_events import ANONYMOUS_ID, IDENTIFY, SET
from inlet.protocols.personal_data import PersonalData, Shape

_TRAITS = (("properties", SET), ("context", "context", "traits"))
WHERE = PersonalData(
    id_fields=("userId", "user_id", "anonymousId", "anonymous_id", "previousId"),
    id_properties=(ANONYMOUS_ID,),
    shape=Shape(
        containers=("batch",),
        objects=("context", "properties", "traits"),
        own=("type", "event"),
        ids=("messageId",),
        stored_as={
            "context": (("context", "context"),),
            "groupId": (("properties", "$group_key"),),
            "traits": (*_TRAITS, ("properties", "$group_set"), ("context", "traits")),
        },
    ),
    identifies=True,
    user_and_visitor=("userId", "anonymousId"),
    id_copies=("anonymousId", "previousId"),  # RudderStack's clients put them in the traits too
    aliases={"$create_alias": "alias"},
    repeat_paths=(("context", "messageId"), ("context", "batch_index")),
    twins=dict.fromkeys((IDENTIFY, SET), _TRAITS),
)
