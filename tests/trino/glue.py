"""The templates' Glue tables, declared in Trino."""

import re

from inlet_cli.local.template import ROOT, read_yaml
from tests.clean.lake import STAGING

_SERDE = "org.apache.hive.hcatalog.data.JsonSerDe"  # which Trino calls JSON
FIRST_DAY = "2025-12-01"  # so that a year of history fits
_SUBSTITUTED = {str({"Fn::Sub": "${FirstEventDay},NOW"}): f"{FIRST_DAY},NOW"}


def trino_types(text):
    text = re.sub(r"\bstring\b", "varchar", text.replace("array<string>", "array(string)"))
    return text.replace("`", '"')


def declare_tables(trino):
    raw = read_yaml(ROOT / "template.yaml")["Resources"]["EventsTable"]["Properties"]["TableInput"]
    for schema, tables in {"d": [raw], "d_staging": STAGING.values()}.items():
        trino.run(f"CREATE SCHEMA {schema}")
        for table in tables:
            trino.run(_declaration(trino.bucket, table), schema)


def _declaration(bucket, table):
    def local(location):
        path = re.sub(r"s3://\$\{\w+\}", str(bucket), location["Fn::Sub"]).replace("${!", "${")
        return f"file://{path}"

    storage, settings = table["StorageDescriptor"], table["Parameters"]
    assert storage["SerdeInfo"]["SerializationLibrary"] == _SERDE
    (key,) = (each["Name"] for each in table["PartitionKeys"])
    projection = []
    for name, value in settings.items():
        value = _SUBSTITUTED.get(str(value), value)
        if (option := name.removeprefix(f"projection.{key}.")) != name:
            quoted = f"ARRAY{value.split(',')}" if option == "range" else f"'{value}'"
            given = value if option == "interval" else quoted
            projection.append(f"partition_projection_{option.replace('.', '_')} = {given}")
    columns = [f'"{each["Name"]}" {trino_types(each["Type"])}' for each in storage["Columns"]]
    location = local(storage["Location"])
    (bucket / location.removeprefix("file://")).mkdir(parents=True, exist_ok=True)
    return f"""
        CREATE TABLE {table["Name"]} (
          {", ".join(columns)}, {key} varchar WITH ({", ".join(projection)})
        ) WITH (
          format = 'JSON', external_location = '{location}', partitioned_by = ARRAY['{key}'],
          partition_projection_enabled = {settings["projection.enabled"]},
          partition_projection_location_template = '{local(settings["storage.location.template"])}'
        )"""
