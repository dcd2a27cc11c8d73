"""Athena's queries, as written, against DuckDB's answers."""

import json
import random
import re
from datetime import datetime
from itertools import compress

import pytest

from inlet.model.clock import Clock
from inlet.model.times import format_rfc3339
from inlet_cli.inspector.views.sql import questions
from inlet_cli.local.template import ROOT, read_yaml
from inlet_cli.sql.ids import salted
from inlet_cli.sql.tables import DERIVED_TABLES, FOLDER, PEOPLE_TABLES, Lookup
from inlet_cli.targets.aws.sql_tables import lookup_sources, over_unique_events
from tests.people.history import did, sets, signs_in
from tests.people.test_model import IDS, history
from tests.people.test_rules import CASES, call
from tests.people.traces import in_trace
from tests.support.athena_stand_in import AthenaStandIn
from tests.support.clock import START_MS

ODD = {"😀": "é\\uD83D\n\0\u2028</", "big": 2**70, "point": 1.5, "list": [None, {"a": True}]}


def awkward_lines():
    chance = random.Random(3)
    return [
        *(line for project in ("test", "test", "other") for line in history(chance, project)),
        signs_in("odd", 'D"7', {"$set": ODD}),
        call("odd", "web😀", at=-60),
        call("second", "web😀"),
        did("odd", "$crash", {"crash_id": "c\\1", "n": 4242}, device='D"7', timestamp=-1),
        did("odd", source="adopture", context='{"hashed_daily_id":"h"}', flags=["repaired"]),
        did("odd", "$set", {"$set": {"n": 4242}}),
        in_trace("span", 't"é', {"n": 4242}, sample_rate=2.5),
        sets("odd", {}, {"once": ""}, timestamp=253_402_300_799_999),
    ]


def comparable(rows):
    def cell(value):
        if isinstance(value, datetime):
            return value.isoformat(" ", "milliseconds")
        return f"{value:g}" if isinstance(value, float) else str(value)

    return sorted(tuple(map(cell, row)) for row in rows)


def translated_on_duckdb(site, sql):
    files = site.cloud.under("events/")
    columns, rows = AthenaStandIn("data", None, None).execute(sql, "d", files)
    shown = [name != "$path" for name, _ in columns]  # Athena leaves it out of a `*`
    return [compress(row, shown) for row in rows]


def test_the_worked_cases(site):
    """All at once, each as a project."""
    for name, (lines, _, _) in CASES.items():
        renamed = f'"project_id":"{name} '.encode()
        site.store(*(line.replace(b'"project_id":"', renamed) for line in lines))
    persons, properties = ({name: {} for name in CASES} for _ in range(2))
    for project, each, person in site.query(
        "SELECT project_id, distinct_id, person_id FROM person_events"
    ):
        persons[project.rpartition(" ")[0]][each] = person
    for project, person, text in site.query("SELECT * FROM people"):
        properties[project.rpartition(" ")[0]][person] = json.loads(text)
    assert persons == {name: case[1] for name, case in CASES.items()}
    assert properties == {name: case[2] for name, case in CASES.items()}


def test_each_table_over_raw_files_and_clean_tables_and_each_view(clean_site, local):
    site, lines = clean_site, awkward_lines()
    site.store(*lines), local.store(*lines), site.tick()
    for table in ("events", *DERIVED_TABLES):
        columns = local.target.query(f"SELECT * FROM {table}", None).columns
        names = ", ".join(f'"{name}"' for name in columns if name != "loaded_at")
        sql = f"SELECT {names} FROM {table}"
        expected = comparable(local.query(sql))
        assert expected
        assert comparable(site.target.raw().query(sql, None).rows) == expected, table
        assert comparable(site.query(sql)) == expected, table
        assert comparable(site.world.lake.select(sql)) == expected, table
        expected = comparable(local.target.query(sql, START_MS, "test").rows)
        assert comparable(site.target.query(sql, START_MS, "test").rows) == expected, table


def test_each_lookup_over_each_source(clean_site):
    site = clean_site
    site.store(*awkward_lines()), site.tick()
    hashes = [salted("salt", each) for each in (*IDS, "odd", 'D"7', "4242", 't"é', "c\\1")]
    values = {"name": "n", "first_day": "2026-12-01", "before": "9"}
    for path in FOLDER.glob("athena/their_*.sql"):
        lookup = Lookup(path.stem, "test", "salt", hashes, values)
        raw = lookup.sql("athena", lookup_sources("d", None, None, "raw"))
        expected = comparable(translated_on_duckdb(site, raw))
        assert expected, path.stem
        overs = {"their_files": ["raw"], "their_ids": ["raw", "clean", "both"]}
        for over in overs.get(path.stem, ["raw", "clean"]):
            sources = lookup_sources("d", None, None if over == "raw" else "d_clean", over)
            found = site.world.lake.execute(lookup.sql("athena", sources), "d")[1]
            if over == "clean" and path.stem in ("their_leads", "their_traces"):
                found, wanted = (
                    {row[:5] for row in each} for each in (comparable(found), expected)
                )
                assert found == wanted, path.stem  # the raw files count repeats too
            else:
                assert comparable(found) == expected, (path.stem, over)


def test_the_manual_counts_each_tables_scans(site):
    site.store(did("ann", at=0))
    page = (ROOT / "docs/reference/people.md").read_text()
    stated = re.findall(r"^\| `(\w+)` \| (\d) \| (\d) \|$", page, re.MULTILINE)
    assert sorted(table for table, *_ in stated) == sorted(PEOPLE_TABLES)
    for table, whole, bounded in stated:
        sql = over_unique_events(f"SELECT * FROM {table}", "d", START_MS, [table])
        ((plan,),) = site.cloud.athena.execute(f"EXPLAIN {sql}", "d")[1]
        scans = re.findall(r"table = hive:d:events.*", plan)
        since = sum("2026-12-20" in each for each in scans)
        assert (len(scans) - since, since) == (int(whole), int(bounded)), table


def test_each_saved_query(site):
    now = Clock().now_ms()
    arrival = {"received_at": format_rfc3339(now)}
    rows = {row["uuid"]: row | arrival for row in map(json.loads, awkward_lines())}
    lines = [json.dumps(row).encode() + b"\n" for row in rows.values()]
    site.store(*lines, lines[0], day=arrival["received_at"][:10])
    for name, saved in read_yaml(ROOT / "stacks/saved-queries.yaml")["Resources"].items():
        sql = saved["Properties"]["QueryString"]
        found = comparable(site.cloud.athena.execute(sql, "d")[1])
        assert found and found == comparable(translated_on_duckdb(site, sql)), name


def test_each_ready_question(site, local):
    lines = [
        did("ann", "boot", {"$firmware_version": version}, device=device)
        for device, version in [('D"7', '1"a'), ('D"8', '1"a'), ("D\\", "2\n😀"), ("é", "2\n😀")]
    ]
    site.store(*lines), local.store(*lines)
    for athena, duckdb in zip(questions(deployed=True), questions(deployed=False), strict=True):
        found = site.target.confined_query(athena["sql"], START_MS - 1, 100).rows
        assert comparable(found) == comparable(local.query(duckdb["sql"]))
    assert found == [['1"a', 2], ["2\n😀", 2]]


@pytest.mark.parametrize("line", [b"\n", b'{"uuid": "torn\n'])
def test_a_line_that_is_no_object_fails_a_query(site, line):
    site.store(did("ann"), line, did("bob"))
    assert "HIVE_" in site.run("query", "SELECT count(*) FROM events", code=1).err
