"""Finding a deployed stack's parts, and the clients that reach them. Threads may share it."""

import threading
from functools import cached_property
from typing import Any

import boto3
from botocore.config import Config
from botocore.exceptions import ClientError, NoRegionError

from inlet_cli.errors import Failure
from inlet_cli.targets.parallel import AT_ONCE

_CONFIG = Config(max_pool_connections=2 * AT_ONCE)


class Deployed:
    def __init__(self, name: str, profile: str | None, region: str | None) -> None:
        self._name = name
        self._session = boto3.Session(profile_name=profile, region_name=region)
        self._clients: dict[str, Any] = {}
        self._lock = threading.RLock()  # a session is not safe for threads, though its clients are
        self.label = f"the stack {name} in {self._session.region_name}"
        try:
            stacks = self.client("cloudformation").describe_stacks(StackName=name)
        except NoRegionError:
            raise Failure(
                "No AWS region is set; give --region or set AWS_DEFAULT_REGION."
            ) from None
        except ClientError as error:
            raise self._unreadable(error) from None
        outputs = stacks["Stacks"][0].get("Outputs", [])
        self.outputs: dict[str, str] = {each["OutputKey"]: each["OutputValue"] for each in outputs}
        self.parameters: dict[str, str] = {
            each["ParameterKey"]: each.get("ParameterValue", "")
            for each in stacks["Stacks"][0].get("Parameters", [])
        }
        if "KeysTable" not in self.outputs:
            raise Failure(f"{name} is not an Inlet stack, or has not finished deploying.")
        self.has_iceberg = "CleanDatabase" in self.outputs
        self.compressed_stream = self.outputs.get("CompressedStream")

    def client(self, service: str) -> Any:
        with self._lock:
            if service not in self._clients:
                self._clients[service] = self._session.client(service, config=_CONFIG)
            return self._clients[service]

    def name_of(self, logical_id: str) -> str:
        """Not from the outputs, which a stack of version 0.1.0 does not have for these."""
        with self._lock:
            if logical_id not in self._resources:
                raise Failure(f"There is no {logical_id} in {self.label}.")
            return self._resources[logical_id][1]

    def events_streams(self) -> list[str]:
        return [self.name_of("EventsStream"), *filter(None, [self.compressed_stream])]

    def of_type(self, wanted: str) -> dict[str, str]:
        """Logical ids, by each resource's own name."""
        with self._lock:
            return {name: each for each, (kind, name) in self._resources.items() if kind == wanted}

    @cached_property
    def _resources(self) -> dict[str, tuple[str, str]]:
        found = self._resources_of(self._name)
        options = {"CleanTables": self.has_iceberg, "CompressedRecords": self.compressed_stream}
        options["Forwarder"] = self.parameters.get("Forwarding") == "true"
        for nested, is_on in options.items():
            if is_on and nested in found:
                found |= self._resources_of(found[nested][1])
        return found

    def _resources_of(self, stack: str) -> dict[str, tuple[str, str]]:
        pages = self.client("cloudformation").get_paginator("list_stack_resources")
        try:
            return {
                each["LogicalResourceId"]: (each["ResourceType"], each["PhysicalResourceId"])
                for page in pages.paginate(StackName=stack)
                for each in page["StackResourceSummaries"]
                if each.get("PhysicalResourceId")
            }
        except ClientError as error:
            raise self._unreadable(error) from None

    def _unreadable(self, error: ClientError) -> Failure:
        return Failure(f"Cannot read {self.label}: {error.response['Error']['Message']}")
