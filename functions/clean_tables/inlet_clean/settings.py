"""The function's settings, from the environment variables that the template sets."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

SqlName = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]*$")]  # so it never needs quoting


class Settings(BaseModel):
    model_config = ConfigDict(alias_generator=str.upper, validate_by_name=True, frozen=True)

    bucket: str
    work_group: str
    clean_database: SqlName
    staging_database: SqlName
    repeat_window_days: Annotated[int, Field(ge=1)]
    event_retention_days: Annotated[int, Field(ge=0)]  # 0 is for ever
