"""The manual's SQL for engines that cannot see Athena's views."""

import json
import re
from collections import defaultdict

from inlet_cli.local.template import ROOT


def check_portable_sql(run, model):
    page = (ROOT / "docs/reference/clean-tables.md").read_text()
    (block,) = re.findall(r"```sql\n(CREATE VIEW.*?)```", page, re.DOTALL)
    for statement in filter(str.strip, block.split(";")):
        run(statement.replace("CREATE VIEW", "CREATE OR REPLACE VIEW"))
    assert dict(run("SELECT distinct_id, person_id FROM person_ids")) == model.owners
    assert dict(run("SELECT uuid, person_id FROM person_events")) == {
        row["uuid"]: model.person(row["distinct_id"]) for row in model.rows
    }
    properties = defaultdict(dict)
    for person, name, value in run("SELECT person_id, name, value FROM person_properties"):
        properties[person][name] = json.loads(value)
    assert properties == {person: each for person, each in model.people().items() if each}
