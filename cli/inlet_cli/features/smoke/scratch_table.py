"""What an erasure assumes of Athena's Iceberg tables, tried with the tick's own statements.

Only the tick may write to the clean tables, so each check makes a table like `person_facts`.
"""

import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from inlet.model.clock import Clock
from inlet_clean.settings import Settings
from inlet_clean.state import Step
from inlet_clean.statements import statement
from inlet_cli.features.smoke.failures import Failed
from inlet_cli.features.smoke.stored_events import as_failed
from inlet_cli.targets.aws.cloudformation import Deployed
from inlet_cli.targets.aws.listing import Listing
from inlet_cli.targets.aws.sql import results, start, wait
from inlet_cli.terminal.output import progress_console


class ScratchTable:
    def __init__(self, stack: Deployed) -> None:
        outputs, self._athena = stack.outputs, stack.client("athena")
        self._database, self._bucket = outputs["CleanDatabase"], outputs["Bucket"]
        self._raw_database = outputs["Database"]
        self._listing = Listing(stack.client("s3"), self._bucket)
        self._name = f"inlet_smoke_{secrets.token_hex(4)}"
        self._settings = Settings(
            bucket=f"{self._bucket}/query-results",  # which expires, should this be killed
            work_group=outputs["WorkGroup"],
            clean_database=self._database,
            staging_database="unused",
            repeat_window_days=1,
            event_retention_days=0,
        )

    def names_its_file(self) -> None:
        with self._made():
            self._file()

    def commits_an_empty_delete(self) -> None:
        snapshots = f'SELECT count(*) FROM {self._database}."{self._name}$snapshots"'
        with self._made():
            before = self._select(snapshots)
            self._as_the_tick("nudge_facts")
            if self._select(snapshots) == before:
                raise Failed("a DELETE of no rows made no snapshot")

    def loses_a_deleted_row(self) -> None:
        with self._made():
            file = self._file()
            self._run(f"DELETE FROM {self._table} WHERE name = 'erased'")
            self._as_the_tick("compact_facts", "nudge_facts", "touch_facts")
            if not self._was_replaced(file):
                raise Failed("OPTIMIZE kept a file that holds a deleted row")
            soon = "'vacuum_max_snapshot_age_seconds' = '1'"
            self._run(f"ALTER TABLE {self._table} SET TBLPROPERTIES ({soon})")
            Clock().sleep(2)
            self._as_the_tick("vacuum_facts")
            if self._is_in_s3(file):
                raise Failed(f"VACUUM left {file}, which holds a deleted row")

    @property
    def _table(self) -> str:
        return f"{self._database}.{self._name}"

    @contextmanager
    def _made(self) -> Iterator[None]:
        # The touch rewrites one row, so it takes two more to show that the file is still in use.
        rows = ", ".join(f"('set', '{name}', '{name}')" for name in ("erased", "one", "another"))
        with as_failed(), progress_console().status("Trying a table of its own on Athena"):
            self._as_the_tick("create_person_facts")
            try:
                self._run(f"INSERT INTO {self._table} (kind, name, place) VALUES {rows}")
                yield
            finally:
                self._run(f"DROP TABLE IF EXISTS {self._table}")

    def _file(self) -> str:
        ((path,),) = self._select(f"SELECT \"$path\" FROM {self._table} WHERE name = 'erased'")
        if not self._is_in_s3(path):
            raise Failed(f'"$path" gave {path}, which is not in the bucket')
        return str(path)

    def _was_replaced(self, file: str) -> bool:
        return all(path != file for (path,) in self._select(f'SELECT "$path" FROM {self._table}'))

    def _is_in_s3(self, path: str | None) -> bool:
        key = (path or "").partition(f"://{self._bucket}/")[2]
        return bool(key) and any(file.key == key for file in self._listing.files(key))

    def _as_the_tick(self, *steps: str) -> None:
        for step in steps:
            sql = statement(Step(do=step), self._settings, folder=0, now=0)
            self._run(sql.replace("person_facts", self._name))

    def _select(self, sql: str) -> list[Sequence[Any]]:
        return list(results(self._athena, self._run(sql)).rows)

    def _run(self, sql: str) -> str:
        query_id = start(self._athena, self._settings.work_group, self._raw_database, sql)
        wait(self._athena, query_id, lambda so_far: None)
        return query_id
