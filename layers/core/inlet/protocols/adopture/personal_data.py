"""Adopture's events have a user's id, or else only hashes that change over time."""

from inlet.protocols.personal_data import PersonalData

_HASHES = ("hashed_daily_id", "hashed_monthly_id", "hashed_retention_id")
WHERE = PersonalData(id_fields=("user_id", _HASHES[0]), rotating_hashes=_HASHES)
