"""A deployed stack."""

import copy
import shlex
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property
from typing import NamedTuple, Self

from inlet_cli.targets.aws.cloudformation import Deployed
from inlet_cli.targets.aws.erasing import StackErasing
from inlet_cli.targets.aws.files import Bucket, StackFiles
from inlet_cli.targets.aws.health import StackHealth
from inlet_cli.targets.aws.importing import StackImporting
from inlet_cli.targets.aws.keys import StackKeysTable
from inlet_cli.targets.aws.sql import StackSql
from inlet_cli.targets.base import (
    Erasable,
    Files,
    Forwardable,
    Gateway,
    Health,
    Importable,
    KeysTable,
    Sql,
    Target,
)


class StackTarget(Target):
    poll_seconds = 5.0
    deployed = True

    def __init__(self, name: str, profile: str | None, region: str | None) -> None:
        stack = self.stack = Deployed(name, profile, region)
        self.label, self.keeps_clean_tables = stack.label, stack.has_iceberg
        self.compressed_stream = stack.compressed_stream
        given = {"stack": name, "profile": profile, "region": region}
        self.flags = "".join(
            f" --{flag} {shlex.quote(text)}" for flag, text in given.items() if text
        )

    @property
    def buffer_seconds(self) -> int:
        return int(self.stack.outputs["BufferSeconds"])

    @cached_property
    def keys_table(self) -> KeysTable:
        return StackKeysTable(self.stack.client("dynamodb"), self.stack.outputs["KeysTable"])

    @property
    def files(self) -> Files:
        return StackFiles(self._bucket, self.buffer_seconds, self.poll_seconds)

    @property
    def sql(self) -> Sql:
        return StackSql(self.stack, self._bucket, not self.keeps_clean_tables)

    @property
    def health(self) -> Health:
        return StackHealth(self.stack, self._bucket, self.keeps_clean_tables)

    @property
    def gateway(self) -> Gateway:
        return StackGateway(self.stack.outputs["Endpoint"])

    def erasable(self) -> Erasable:
        return StackErasing(self.stack, self._bucket)

    def importable(self) -> Importable:
        return StackImporting(self.stack, self._bucket)

    def forwardable(self) -> Forwardable:
        from inlet_cli.targets.aws.forwarding import StackForwarding  # pydantic is slow to import

        return StackForwarding(self.stack)

    def create(self) -> None:
        """Only `sam deploy` can."""

    def raw(self) -> Self:
        same = copy.copy(self)
        same.keeps_clean_tables = False
        return same

    def store(self, key: str, data: bytes) -> None:
        self.stack.client("s3").put_object(Bucket=self.stack.outputs["Bucket"], Key=key, Body=data)

    @cached_property
    def _bucket(self) -> Bucket:
        return Bucket(self.stack.client("s3"), self.stack.outputs["Bucket"])


class StackGateway(NamedTuple):
    url: str

    def endpoint(self) -> AbstractContextManager[str]:
        return nullcontext(self.url)

    def live_url(self) -> str:
        return self.url

    def own_key(self, shape: str = "honch") -> None:
        """A stack holds only its keys' hashes."""
