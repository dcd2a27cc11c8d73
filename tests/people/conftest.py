import gzip
from itertools import count
from unittest.mock import patch

import pytest

from inlet.model.clock import Clock
from inlet_cli.commands.options import open_target
from inlet_cli.local.database import LocalKeysTable
from inlet_cli.targets.aws import erasing as aws_erasing
from inlet_cli.targets.aws.target import StackTarget
from tests.cli.conftest import cli as cli
from tests.support.athena_stand_in import inflated


class Site:
    """Where a test's lines are stored: a folder, or a stack's bucket."""

    def __init__(self, cli, stack, cloud):
        self._cli, self.stack, self.cloud = cli, stack, cloud
        self._numbers = count()
        self.flags = ["--stack", "inlet"] if cloud else ["--data-dir", stack.path]

    @property
    def target(self):
        return open_target(**{"stack": "inlet"} if self.cloud else {"data_dir": self.stack.path})

    def run(self, *arguments, **options):
        return self._cli(*arguments, *self.flags, **options)

    def json(self, *arguments, **options):
        return self._cli.json(*arguments, *self.flags, **options)

    def query(self, sql, since=None):
        return [tuple(row) for row in self.target.query(sql, since).rows]

    def erase(self, *arguments, **options):
        return self.run("people", "erase", "--project", "test", "--yes", *arguments, **options)

    def write(self, key, data):
        if self.cloud:
            self.cloud.put(key, data)
        else:
            (path := self.stack.path / key).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)

    def store(self, *lines, kind="events", day="2026-12-20"):
        """In a file of their own, whose key it gives."""
        key, data = f"{kind}/dt={day}/{next(self._numbers):03}.ndjson", b"".join(lines)
        if self.cloud:  # Athena goes by a file's extension
            key, data = f"{key}.gz", gzip.compress(data)
        self.write(key, data)
        return key

    def send(self, *requests):
        """Through the real handlers. Each request's lines become files of their own."""
        for request in requests:
            self.stack.clock.sleep(1)
            self.stack.send(request)
            for kind in ("events", "rejected"):
                for path in self.stack.folder.files(kind):
                    if path.name == "part.ndjson":
                        self.store(path.read_bytes(), kind=kind, day=path.parent.name[3:])
                        path.unlink()
        for key, image in self.stack.coredumps().items() if self.cloud else ():
            self.cloud.put(key, image)

    def files(self, prefix=""):
        """All that is stored, inflated."""
        root = self.stack.path
        found = self.cloud.under("") if self.cloud else None
        if found is None:
            found = {
                str(p.relative_to(root)): p.read_bytes() for p in root.rglob("*") if p.is_file()
            }
        return {key: inflated(found[key]) for key in sorted(found) if key.startswith(prefix)}

    def lines(self, prefix="events/"):
        return b"".join(self.files(prefix).values()).splitlines(keepends=True)

    def coredumps(self):
        return [each.crash_id for each in self.target.coredumps("coredumps/")]


@pytest.fixture
def local(cli, stack):
    return Site(cli, stack, None)


@pytest.fixture
def remote(cli, stack, cloud, monkeypatch):
    """Waiting for Firehose takes no time. `waits` lists the seconds, and `meanwhile` is called."""
    site = Site(cli, stack, cloud)
    site.waits, site.meanwhile, cloud.lag = [], lambda: None, {}

    class Skipping(Clock):
        def now(self):
            return super().now() + sum(site.waits)

        def sleep(self, seconds):
            site.waits.append(seconds)
            site.meanwhile()

    def wait_out(*arguments, real=aws_erasing.wait_out):
        site.waits.clear()
        with patch.object(aws_erasing, "Clock", Skipping):
            return real(*arguments)

    cloud.lag_at = lambda: Skipping().now() - 60
    monkeypatch.setattr(aws_erasing, "wait_out", wait_out)
    monkeypatch.setattr(StackTarget, "keys_table", LocalKeysTable(stack.database))
    return site


@pytest.fixture(params=["local", "remote"])
def site(request):
    return request.getfixturevalue(request.param)
