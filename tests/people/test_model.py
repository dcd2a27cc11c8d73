"""Random histories, shuffled and with repeats, against the model. Each is a project of its own."""

import json
import random

import pytest

from inlet.model.times import format_rfc3339
from tests.people.history import did
from tests.people.model import IDENTIFYING, WITH_BOTH_IDS, Model, good, is_erased_as_an_alias
from tests.support.clock import START_MS
from tests.support.requests import dump

IDS = ["ann", "Ann", "o'b%", "我\n", "D1", "D2", "D3", "null", ' "Guest" ', "0000"]
EVENTS = ["$identify"] * 4 + ["$set", "$set_property", "tap", "$create_alias", "$merge_dangerously"]
SOURCES = ["honch.json", "honch.wire", "segment", "posthog"] * 3
SOURCES += ["adopture", "mixpanel", "amplitude", "csv"]
VALUES = [1, 2, 3, None, "x", {"k": [1]}, {}, False, "😀"]
ODD_TIMES = [3, 40, -7, 1_530_000_000_000, 1_720_000_000_000]  # the last are in 2018 and 2024


def history(chance, project):
    def members():
        return {name: chance.choice(VALUES) for name in chance.sample("abAc", chance.randrange(3))}

    lines = []
    for _ in range(chance.randrange(1, 25)):
        sent = members() | {"$firmware_version": str(chance.randrange(9))}
        sent |= {name: members() for name in ("$set", "$set_once") if chance.random() < 0.5}
        sent |= {"$set": "odd"} if chance.random() < 0.1 else {}
        sent |= {"$anon_distinct_id": chance.choice(IDS)} if chance.random() < 0.8 else {}
        sent |= {"alias": chance.choice([*IDS, None, {}])} if chance.random() < 0.8 else {}
        if chance.random() < 0.3:
            sent["$unset"] = chance.choice([["a"], ["b", "b", None, 1, ["c"]], [], "a", {"a": 1}])
        arrived = chance.randrange(6)  # so few that every tie is met
        who = chance.choice([*IDS, None])
        context = {"userId": who, "anonymousId": chance.choice(IDS)}
        context["batch_index"] = chance.choice([2, 10])
        line = did(
            who,
            chance.choice(EVENTS),
            sent,
            arrived=arrived,
            timestamp=chance.choice([START_MS + 1_000 * chance.randrange(6)] * 4 + ODD_TIMES),
            timestamp_nanos=chance.choice([0, 0, 0, 9, 800_000]),
            context=json.dumps({n: each for n, each in context.items() if chance.random() < 0.6}),
            device=chance.choice(["D1", "D2", None]),
            source=chance.choice(SOURCES),
            project_id=project,
            uuid=f"{chance.getrandbits(64):x}",
        )
        lines.append(line)
        while chance.random() < 0.25:
            later = format_rfc3339(START_MS + 1_000 * (arrived + chance.randrange(4)))
            lines.append(dump(json.loads(line) | {"received_at": later}) + b"\n")
    return lines


def store_shuffled(site, chance, lines):
    chance.shuffle(lines)
    for start in range(3):
        site.store(*lines[start::3])


def test_the_tables_are_what_the_model_says(site):
    chance = random.Random(1)
    histories = {f"p{n}": history(chance, f"p{n}") for n in range(400)}
    store_shuffled(site, chance, [line for lines in histories.values() for line in lines])
    models = {project: Model(list(map(json.loads, lines))) for project, lines in histories.items()}

    def check(sql, expected, read=lambda value: value):
        rows = site.query(sql)
        assert len(rows) > 500
        assert len(rows) == len({row[:2] for row in rows})
        assert {row[:2]: read(*row[2:]) for row in rows} == {
            (project, key): value
            for project, model in models.items()
            for key, value in expected(model).items()
        }

    check("SELECT * FROM person_ids", lambda model: model.owners)
    check("SELECT * FROM people", Model.people, json.loads)
    check(
        "SELECT project_id, uuid, person_id FROM person_events",
        lambda model: {row["uuid"]: model.person(row["distinct_id"]) for row in model.rows},
    )
    check(
        "SELECT project_id, device_id, firmware_version, person_id, events FROM devices",
        Model.devices,
        lambda *values: values,
    )


@pytest.mark.parametrize("seed", range(12))
def test_an_erasure_takes_what_the_model_says(local, seed):
    chance = random.Random(seed)
    lines = history(chance, "test") + history(chance, "test") + history(chance, "other")
    store_shuffled(local, chance, lines)
    before = local.lines()
    model = Model([row for row in map(json.loads, lines) if row["project_id"] == "test"])
    erased = model.erased_with(asked := chance.choice(list(filter(good, IDS))))
    local.erase(asked)

    expected = []
    for line, row in zip(before, map(json.loads, before), strict=True):
        sent = json.loads(row["properties"])
        linking = row["event"] == "$identify" and row["source"] in IDENTIFYING
        if row["project_id"] != "test" or row["distinct_id"] not in erased:
            mend = row["project_id"] == "test" and linking
            if mend and sent.pop("$anon_distinct_id", None) in erased:
                context = json.loads(row["context"])
                if row["source"] in WITH_BOTH_IDS and context.get("anonymousId") in erased:
                    del context["anonymousId"]
                line = row | {"properties": sent, "context": context}
            elif (
                row["project_id"] == "test"
                and is_erased_as_an_alias(row)
                and sent.pop("alias", 0) in [*erased]
            ):
                line = row | {"properties": sent, "context": json.loads(row["context"])}
            expected.append(line)
    for line, wanted in zip(local.lines(), expected, strict=True):
        row = json.loads(line)
        assert wanted in (line, row | {n: json.loads(row[n]) for n in ("properties", "context")})
