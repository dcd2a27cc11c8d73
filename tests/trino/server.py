"""A Trino of our own on loopback, with a folder in the place of the bucket."""

import shutil
import subprocess
import time
from contextlib import contextmanager

import trino
from trino.exceptions import TrinoConnectionError, TrinoQueryError

from inlet_cli.local.template import ROOT
from tests.e2e.ministack import free_port

HOME = ROOT / ".tools/trino-434"
_SERVER = HOME / "opt/trino-server"
_START_SECONDS = 300
_JAVA = (
    *("-Xmx3G", "-Djdk.attach.allowAttachSelf=true", "-Duser.timezone=UTC"),
    *("-Dfile.encoding=UTF-8", "-XX:TieredStopAtLevel=1"),  # few queries run long enough for more
    "-XX:ReservedCodeCacheSize=512M",  # at that level it is 48 MB, and queries fail when it fills
)


class Trino:
    def __init__(self, port, folder):
        self._port, self.bucket, self.metastore = port, folder / "bucket", folder / "metastore"

    def run(self, sql, schema=None, catalog="hive"):
        """Each column's name and type, and the rows."""
        given = {"user": "test", "catalog": catalog, "schema": schema, "timezone": "UTC"}
        with trino.dbapi.connect("127.0.0.1", self._port, max_attempts=1, **given) as connection:
            cursor = connection.cursor()
            rows = cursor.execute(sql).fetchall()
            described = [(c.name, c.type_code.partition("(")[0]) for c in cursor.description or ()]
            return described, [tuple(row) for row in rows]

    def statistics(self, sql):
        """The bytes that it reads from storage, and its stages."""
        given = {"user": "test", "catalog": "hive", "schema": "d"}
        with trino.dbapi.connect("127.0.0.1", self._port, **given) as connection:
            (cursor := connection.cursor()).execute(sql).fetchall()

        def stages(stage):
            return 1 + sum(map(stages, stage["subStages"]))

        return cursor.stats["physicalInputBytes"], stages(cursor.stats["rootStage"])

    def mirror(self, prefix, objects):
        """Makes the files under that prefix these."""
        shutil.rmtree(self.bucket / prefix, ignore_errors=True)
        (self.bucket / prefix).mkdir(parents=True)
        for key, data in objects.items():
            if not key.endswith("/"):
                (path := self.bucket / key).parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(data)

    def as_in_s3(self, rows):
        def cell(value):
            is_path = isinstance(value, str) and value.startswith("file:")
            return "s3://data" + value.partition(str(self.bucket))[2] if is_path else value

        return [tuple(map(cell, row)) for row in rows]


@contextmanager
def serving(folder):
    port = free_port()
    server = Trino(port, folder)
    _configure(folder, port, server.metastore)
    command = [HOME / "bin/java", *_JAVA, "-Dconfig=config.properties", "-cp", _SERVER / "lib/*"]
    with (log := folder / "server.log").open("wb") as output:
        process = subprocess.Popen(
            [*command, "io.trino.server.TrinoServer"], cwd=folder, stdout=output, stderr=output
        )
    try:
        deadline = time.monotonic() + _START_SECONDS
        while not _is_ready(server):
            assert process.poll() is None and time.monotonic() < deadline, log.read_text()[-5_000:]
            time.sleep(0.5)
        yield server
    finally:
        process.kill()
        process.wait()


def _is_ready(server):
    try:
        return bool(server.run("SHOW SCHEMAS"))
    except (TrinoConnectionError, TrinoQueryError, trino.exceptions.HttpError):
        return False


def _configure(folder, port, metastore):
    files = {
        "config.properties": {
            "node.environment": "test",
            **{
                f"node.{n}": "127.0.0.1"
                for n in ("bind-ip", "internal-address", "external-address")
            },
            "http-server.http.port": port,
            "http-server.log.enabled": "false",
            "discovery.uri": f"http://127.0.0.1:{port}",
            "task.concurrency": 1,
            "query.max-hash-partition-count": 1,
            "query.min-hash-partition-count": 1,
            "plugin.dir": folder / "plugin",
        },
        # As in Athena, one catalog serves both kinds of table.
        "etc/catalog/hive.properties": {
            "connector.name": "hive",
            "hive.metastore": "file",
            "hive.metastore.catalog.dir": metastore.as_uri(),
            "hive.security": "allow-all",
            "hive.partition-projection-enabled": "true",
            "hive.ignore-absent-partitions": "true",
            "hive.recursive-directories": "true",
            "hive.iceberg-catalog-name": "iceberg",
        },
        "etc/catalog/iceberg.properties": {
            "connector.name": "iceberg",
            "iceberg.catalog.type": "TESTING_FILE_METASTORE",
            "hive.metastore.catalog.dir": metastore.as_uri(),
            "iceberg.hive-catalog-name": "hive",
            "iceberg.unique-table-location": "false",
            "iceberg.expire_snapshots.min-retention": "0s",
            "iceberg.remove_orphan_files.min-retention": "0s",
        },
    }
    for each in ("etc/catalog", "plugin", metastore):
        (folder / each).mkdir(parents=True)
    for name, settings in files.items():
        (folder / name).write_text("".join(f"{n}={value}\n" for n, value in settings.items()))
    for plugin in ("hive", "iceberg"):
        (folder / "plugin" / plugin).symlink_to(_SERVER / "plugin" / plugin)
