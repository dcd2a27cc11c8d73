"""Iceberg tables, made of DuckDB and a list of files. It is ours, so it proves only our logic."""

import re
from itertools import count
from tempfile import NamedTemporaryFile
from types import SimpleNamespace

import duckdb

from inlet_cli.local.template import ROOT, read_yaml
from tests.clean.clients import BadFile
from tests.clean.guide import own_form
from tests.support.athena_stand_in import inflated
from tests.support.trino_sql import translated

STAGED = re.compile(r"\w+_staging\.(\w+)")
_METADATA = {
    "manifests": "added_snapshot_id bigint, deleted_data_files_count int",
    "snapshots": "snapshot_id bigint",
}
STAGING = {
    table["Name"]: table
    for each in read_yaml(ROOT / "stacks/clean-tables.yaml")["Resources"].values()
    if (table := each["Properties"].get("TableInput"))
}


def staged(store, sql):
    """For each of the template's tables that it reads: its name, batch, columns and lines."""
    for name in set(STAGED.findall(sql)):
        (batch,) = set(re.findall(r"batch = '(\w+)'", sql))
        location = STAGING[name]["Parameters"]["storage.location.template"]["Fn::Sub"]
        folder = location.removeprefix("s3://${Bucket}/").replace("${!batch}", batch)
        columns = {c["Name"]: c["Type"] for c in STAGING[name]["StorageDescriptor"]["Columns"]}
        try:
            lines = [
                n for data in store.under(folder).values() for n in inflated(data).splitlines()
            ]
        except (EOFError, OSError) as error:
            raise BadFile(error) from None
        if not all(map(bytes.strip, lines)):  # which DuckDB would skip, and Trino does not
            raise BadFile("a blank line")
        yield name, batch, columns, b"\n".join(lines)


def _duckdb_types(text):
    return text.replace("array<string>", "string[]").replace("`", '"')


class Lake:
    """A table's files hold their rows as they were written, until VACUUM deletes them."""

    def __init__(self, store, clock, bucket="data"):
        self._store, self._clock, self._bucket = store, clock, bucket
        self.connection = duckdb.connect(config={"threads": 1})
        self.can_delete = self.keeps_contents = self.commits_no_change = True
        self._tables, self._numbers = {}, count()

    def select(self, sql):
        return self.connection.cursor().execute(sql).fetchall()

    def begin(self, sql):
        """It gives a function that ends the statement."""
        cursor, (kind, parts) = self.connection.cursor(), own_form(sql)
        if kind:
            return lambda commits: commits and getattr(self, f"_{kind}")(cursor, **parts)
        for each in staged(self._store, sql):
            self._stage(cursor, *each)
        text = STAGED.sub(r"staged_\1", translated(sql))
        rows = cursor.execute("BEGIN").execute(text).fetchall()

        def end(commits):
            with cursor:
                cursor.execute("COMMIT" if commits else "ROLLBACK")
                if written := re.match(r"(?:MERGE INTO|INSERT INTO|DELETE FROM) (\S+)", sql):
                    self._write_files(cursor, written[1])
                    if commits and (self.commits_no_change or rows != [(0,)]):
                        snapshots = '{}."{}$snapshots"'.format(*written[1].split("."))
                        cursor.execute(f"INSERT INTO {snapshots} VALUES ({next(self._numbers)})")
            return rows

        return end

    def _stage(self, cursor, name, batch, columns, lines):
        with NamedTemporaryFile() as file:
            file.write(lines)
            file.flush()
            scan = f"read_ndjson(?, columns = {_duckdb_types(str(columns))})"
            try:
                made = f"CREATE TEMP TABLE staged_{name} AS SELECT *, ? AS batch FROM {scan}"
                cursor.execute(made, [batch, file.name])
            except duckdb.InvalidInputException as error:
                raise BadFile(f"{error} {lines!r}") from None

    def _database(self, cursor, name):
        cursor.execute(f"ATTACH IF NOT EXISTS ':memory:' AS {name}")

    def _table(self, cursor, table, columns, partition, folder, properties):
        cursor.execute(
            f'CREATE TABLE IF NOT EXISTS {table} ({_duckdb_types(columns)}, "$path" text)'
        )
        database, name = table.split(".")
        for kind, columns in _METADATA.items():  # it has no manifests, so that stays empty
            cursor.execute(f'CREATE TABLE IF NOT EXISTS {database}."{name}${kind}" ({columns})')
        made = SimpleNamespace(partition=partition, folder=folder, live={}, replaced={})
        made.properties = properties
        self._tables.setdefault(table, made)

    def _alter(self, cursor, table, properties):
        self._tables[table].properties |= properties

    def _drop(self, cursor, table):
        database, name = table.split(".")
        for ending in ("", *(f"${kind}" for kind in _METADATA)):
            cursor.execute(f'DROP TABLE {database}."{name}{ending}"')
        for key in self._store.under(self._tables.pop(table).folder):
            self._store.delete(key)

    def _files(self, cursor, name, where):
        """By path: its partition, what tells whether a row has changed, and its rows."""
        contents = "json_group_array(t)" if self.keeps_contents else "'[]'"
        found = f'"$path", any_value({self._tables[name].partition}), sum(hash(t)), {contents}'
        rows = cursor.execute(f"SELECT {found} FROM {name} AS t WHERE {where} GROUP BY 1")
        return {path: rest for path, *rest in rows.fetchall()}

    def _write_files(self, cursor, name):
        table, ending = self._tables[name], f"/{next(self._numbers)}.parquet"
        path = f"'s3://{self._bucket}/{table.folder}' || {table.partition} || '{ending}'"
        new = f'UPDATE {name} SET "$path" = {path} WHERE "$path" IS NULL RETURNING "$path"'
        if paths := {each for (each,) in cursor.execute(new).fetchall()}:
            found = self._files(cursor, name, f'"$path" IN {[*paths]}')
            for path, (partition, checksum, contents) in found.items():
                table.live[path] = partition, checksum
                self._store.put(path.split("/", 3)[3], contents.encode(), self._clock.now_ms())

    def _optimize(self, cursor, table, where, first, last):
        live, now = self._tables[table].live, self._files(cursor, table, where or "true")
        chosen = [p for p, (part, _) in live.items() if not where or first <= part <= last]
        partitions = [live[path][0] for path in chosen]
        least = int(self._tables[table].properties.get("optimize_rewrite_data_file_threshold", 5))
        for path, partition in zip(chosen, partitions, strict=True):
            files, has_deletes = (
                partitions.count(partition),
                now.get(path, [0, 0])[1] != live[path][1],
            )
            if files >= least and (files > 1 or has_deletes):
                self._tables[table].replaced[path] = self._clock.now()
                del live[path]
        gone = f'UPDATE {table} SET "$path" = NULL WHERE list_contains(?::text[], "$path")'
        cursor.execute(gone, [[path for path in chosen if path not in live]])
        self._write_files(cursor, table)

    def _vacuum(self, cursor, table):
        table = self._tables[table]
        for path, at in list(table.replaced.items()) if self.can_delete else ():
            if self._clock.now() - at > int(table.properties["vacuum_max_snapshot_age_seconds"]):
                self._store.delete(path.split("/", 3)[3])
                del table.replaced[path]
