"""Segment's calls name a user, a visitor or both, and a row's context repeats those ids."""

from inlet.protocols.people_events import ANONYMOUS_ID
from inlet.protocols.personal_data import PersonalData

WHERE = PersonalData(
    id_fields=("userId", "user_id", "anonymousId", "anonymous_id", "previousId"),
    id_properties=(ANONYMOUS_ID,),
    identifies=True,
    user_and_visitor=("userId", "anonymousId"),
    id_copies=("anonymousId", "previousId"),  # RudderStack's clients put them in the traits too
    aliases={"$create_alias": "alias"},
)
