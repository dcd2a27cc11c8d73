"""Reading `template.yaml`, so that local mode and the deployed stack cannot drift apart."""

from pathlib import Path
from typing import Any, NamedTuple

import yaml

_PACKAGE = Path(__file__).parents[1]
# An installed package carries its own copy; a checkout has the original.
ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parents[1]
STACK_NAME = "inlet-local"
DEFAULT_ROUTE = "$default"


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    """Expands CloudFormation's short forms, such as `!Ref`."""


def _intrinsic(loader: _Loader, name: str, node: yaml.Node) -> dict[str, Any]:
    value: Any
    if isinstance(node, yaml.SequenceNode):
        value = loader.construct_sequence(node, deep=True)
    else:
        value = node.value
    return {name if name in ("Ref", "Condition") else f"Fn::{name}": value}


_Loader.add_multi_constructor("!", _intrinsic)


def read_yaml(path: Path) -> dict[str, Any]:
    return dict(yaml.load(path.read_bytes(), _Loader))


class GatewayRoute(NamedTuple):
    key: str  # `POST /capture`, or `$default`
    function: str


def physical_name(logical_id: str) -> str:
    return f"{STACK_NAME}-{logical_id.lower()}"


class Template:
    def __init__(self, root: Path = ROOT) -> None:
        self.root = root
        self.document = read_yaml(root / "template.yaml")

    def resources(self, kind: str) -> dict[str, dict[str, Any]]:
        """The properties of each resource of one type, by logical id."""
        return {
            logical_id: resource.get("Properties", {})
            for logical_id, resource in self.document["Resources"].items()
            if resource["Type"] == kind
        }

    def functions(self) -> dict[str, dict[str, Any]]:
        shared = self.document["Globals"]["Function"]
        own = self.resources("AWS::Serverless::Function")
        return {logical_id: shared | properties for logical_id, properties in own.items()}

    def environment(self, function: str) -> dict[str, str]:
        variables = self.document["Globals"]["Function"]["Environment"]["Variables"]
        variables = variables | self.functions()[function]["Environment"]["Variables"]
        return {name: str(self._resolve(value)) for name, value in variables.items()}

    def routes(self) -> list[GatewayRoute]:
        routes = []
        for function, properties in self.functions().items():
            for event in properties.get("Events", {}).values():
                route = event["Properties"]
                key = f"{route['Method']} {route['Path']}" if "Path" in route else DEFAULT_ROUTE
                routes.append(GatewayRoute(key, function))
        return routes

    def cors(self) -> dict[str, Any]:
        (api,) = self.resources("AWS::Serverless::HttpApi").values()
        return dict(api["CorsConfiguration"])

    def _resolve(self, value: Any) -> Any:
        """With every parameter at its default."""
        match value:
            case {"Ref": "AWS::StackName"}:
                return STACK_NAME
            case {"Ref": name} if name in self.document["Parameters"]:
                return self.document["Parameters"][name]["Default"]
            case {"Ref": name} if name in self.document["Resources"]:
                return physical_name(name)
            case {"Fn::If": [condition, yes, no]}:
                return self._resolve(
                    yes if self._resolve(self.document["Conditions"][condition]) else no
                )
            case {"Fn::Equals": [left, right]}:
                return str(self._resolve(left)) == str(self._resolve(right))
            case dict():
                raise ValueError(f"local mode cannot resolve {value} in template.yaml")
        return value
