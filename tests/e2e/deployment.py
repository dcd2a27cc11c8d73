"""Inlet, deployed to the emulator by the SAM CLI."""

import json
from uuid import uuid4

import boto3
import httpx

from scripts.sam import TOOLS, sam, sealed
from tests.e2e.ministack import eventually
from tests.support.dev import inlet, records


class Deployment:
    def __init__(self, endpoint, build, name="inlet", tag=None, **parameters):
        self.endpoint, self.name = endpoint, name
        self.environment = sealed(endpoint)
        overrides = [
            f"{key}={value}" for key, value in {"Architecture": "x86_64", **parameters}.items()
        ]
        sam(
            *("deploy", "--template-file", build / "template.yaml", "--stack-name", name),
            *("--s3-prefix", name),
            *(("--tags", tag) if tag else ()),
            *(
                "--config-file",
                TOOLS.parent / "samconfig.toml",
                "--parameter-overrides",
                *overrides,
            ),
            endpoint=endpoint,
        )
        cloudformation = self.client("cloudformation")
        (stack,) = cloudformation.describe_stacks(StackName=name)["Stacks"]
        self.outputs = {each["OutputKey"]: each["OutputValue"] for each in stack["Outputs"]}
        self.names = self.names_in()
        self._create_routes()
        self.url = f"{endpoint}/_aws/execute-api/{self.outputs['ApiId']}/$default"
        host = f"{self.outputs['ApiId']}.execute-api.{endpoint.removeprefix('http://')}"
        self.http = httpx.Client(headers={"Host": host}, trust_env=False, timeout=60)

    def client(self, service):
        return boto3.client(
            service,
            endpoint_url=self.endpoint,
            aws_access_key_id="test",
            aws_secret_access_key="test",
        )

    def names_in(self, nested=None):
        """Each resource's own name by its logical id, in this stack or in one nested in it."""
        name = self.names[nested] if nested else self.name
        found = self.client("cloudformation").describe_stack_resources(StackName=name)
        return {r["LogicalResourceId"]: r["PhysicalResourceId"] for r in found["StackResources"]}

    def send(self, request):
        url = self.endpoint + request.path
        return self.http.request(request.method, url, headers=request.headers, content=request.body)

    def inlet(self, *arguments, **options):
        return inlet(*arguments, "--stack", self.name, **self.environment, **options)

    def records(self, *arguments, **options):
        return records(*arguments, "--stack", self.name, **self.environment, **options)

    def new_project(self, name, *settings):
        self.inlet("projects", "create", name, *settings)
        return self.records("keys", "create", name)[0]["key"]

    def wake_limiter(self):
        """On a busy machine its first start can outlast capture's patience, which fails open."""
        lease = {"project": uuid4().hex, "window": 0, "limit": 1, "tokens": 1}
        name = self.names["RateLimiterFunction"]
        reply = self.client("lambda").invoke(FunctionName=name, Payload=json.dumps(lease))
        assert json.load(reply["Payload"])["tokens"] == 1

    def stored(self, project, count):
        """The project's events, once that many have reached S3."""
        return eventually(
            lambda: (rows := self.records("events", "--project", project))[count - 1 :] and rows
        )

    def resources_of(self, stack):
        """Of any stack on this emulator, as SAM's transform left them."""
        cloudformation = self.client("cloudformation")
        body = cloudformation.get_template(StackName=stack, TemplateStage="Processed")[
            "TemplateBody"
        ]
        return (json.loads(body) if isinstance(body, str) else body)["Resources"]

    def _create_routes(self):
        """ministack ignores the API's body, where SAM puts the routes."""
        gateway, api = self.client("apigatewayv2"), self.outputs["ApiId"]
        for route in gateway.get_routes(ApiId=api, MaxResults="100")["Items"]:  # after an update
            gateway.delete_route(ApiId=api, RouteId=route["RouteId"])
        for path, methods in self.resources_of(self.name)["Api"]["Properties"]["Body"][
            "paths"
        ].items():
            for method, operation in methods.items():
                uri = json.dumps(operation["x-amazon-apigateway-integration"]["uri"])
                (function,) = [name for name in self.names if f"{{{name}.Arn}}" in uri]
                found = self.client("lambda").get_function(FunctionName=self.names[function])
                integration = gateway.create_integration(
                    ApiId=api,
                    IntegrationType="AWS_PROXY",
                    IntegrationUri=found["Configuration"]["FunctionArn"],
                    PayloadFormatVersion="2.0",
                )
                gateway.create_route(
                    ApiId=api,
                    RouteKey="$default" if "$default" in path else f"{method.upper()} {path}",
                    Target=f"integrations/{integration['IntegrationId']}",
                )
