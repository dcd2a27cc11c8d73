"""What the tests of the scheduled functions' templates share."""

import re

from inlet_cli.local.template import ROOT


def grants_of(role):
    return [
        (action, next(iter(resource.values())))
        for each in role["Policies"][0]["PolicyDocument"]["Statement"]
        for action in each["Action"]
        for resource in (
            each["Resource"] if isinstance(each["Resource"], list) else [each["Resource"]]
        )
    ]


def assert_it_has_a_runbook_entry(name, alarm):
    assert alarm["AlarmActions"] == [{"Ref": "AlarmTopic"}]
    page, anchor = alarm["AlarmDescription"].rpartition(" ")[2].split("#")
    heading = anchor.replace("-", " ").capitalize()
    assert re.search(f"^### {heading}\n\n[^#]*`{name}`", (ROOT / page).read_text(), re.MULTILINE)
