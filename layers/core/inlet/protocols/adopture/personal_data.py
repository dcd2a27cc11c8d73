"""Adopture's events have a user's id, or else only hashes that change over time."""

from inlet.protocols.personal_data import PersonalData, Shape

_HASHES = ("hashed_daily_id", "hashed_monthly_id", "hashed_retention_id")
WHERE = PersonalData(
    id_fields=("user_id", _HASHES[0]),
    shape=Shape(
        containers=("events",),
        objects=("properties", "context"),
        own=("type", "name", "timestamp"),
        stored_as={"context": (("context", "device"),)},
    ),
    repeat_paths=(("context", "revenue", "transaction_id"),),
    rotating_hashes=_HASHES,
)
