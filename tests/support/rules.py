"""Giving a project rules, as `inlet apply` does."""

import tempfile
from pathlib import Path

from inlet.model.rules import RuleSet
from inlet_cli.features.project_file.reading import read_project_file
from inlet_cli.features.projects.rule_store import RuleStore
from inlet_cli.local.database import LocalKeysTable

CARD, EMAIL = "4111111111111111", "ann.lee@shop.test"
MASK_ALL = "mask: {find: [card, email, secret, ip]}"


def project_file(*rules, plan=None, project="test"):
    """Each rule, and the plan, is one line of YAML."""
    lines = ["projects:", f"  {project}:", "    rules:" if rules else "    rules: []"]
    lines += [f"      - {rule}" for rule in rules] + [f"    plan: {plan or '{}'}"]
    return "\n".join(lines) + "\n"


def rule_set(*rules, plan=None):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "inlet.yaml")).write_text(project_file(*rules, plan=plan))
        return read_project_file(path)["test"].over(RuleSet())


def store_of(stack, project="test"):
    return RuleStore(LocalKeysTable(stack.database), project)


def give_rules(stack, *rules, plan=None, project="test"):
    store_of(stack, project).write(rule_set(*rules, plan=plan))
    stack.capture.keys.forget()
    stack.validate.keys.forget()
