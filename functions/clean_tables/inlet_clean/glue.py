"""Deletes Glue's old versions of the tables. Each commit may add one, and Glue allows 100,000."""

from typing import Any

from botocore.exceptions import ClientError

_TABLES = ("clean_events", "person_facts")
_KEPT, _A_CALL, _MOST_A_RUN = 100, 100, 5_000


def forget_versions(glue: Any, database: str) -> None:
    for table in _TABLES:
        named = {"DatabaseName": database, "TableName": table}
        bound = {"MaxItems": _MOST_A_RUN, "PageSize": _A_CALL}
        pages = glue.get_paginator("get_table_versions").paginate(**named, PaginationConfig=bound)
        ids = (version["VersionId"] for page in pages for version in page["TableVersions"])
        old = sorted(ids, key=int)[:-_KEPT]
        for start in range(0, len(old), _A_CALL):
            done = glue.batch_delete_table_version(**named, VersionIds=old[start : start + _A_CALL])
            for error in done.get("Errors", []):  # a 200 reply can still list failures
                code = error.get("ErrorDetail", {}).get("ErrorCode")
                if code != "EntityNotFoundException":  # an overlapping tick may have deleted it
                    raise ClientError({"Error": {"Code": code}}, "BatchDeleteTableVersion")
