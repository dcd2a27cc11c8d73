"""Prints the project file's JSON Schema, for editors. `make schema` saves it."""

import json

from inlet_cli.features.project_file.model import ProjectFile


def document() -> str:
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return json.dumps(schema | ProjectFile.model_json_schema(), indent=2)


if __name__ == "__main__":
    print(document())
