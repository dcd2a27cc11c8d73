"""The tables in `inlet query`, the saved queries and the cookbook."""

import re

import pytest
from trino_query_parser import parse_statement

from inlet_cli.local.template import ROOT, read_yaml
from inlet_cli.sql.tables import PEOPLE_TABLES
from inlet_cli.targets.aws.sql import results, start, wait
from scripts.sql import generated
from tests.people.history import did, signs_in
from tests.support.clock import START_MS

DAY = 86_400
COOKBOOK = dict(
    re.findall(
        r"## (.*?)\n.*?```sql\n(.*?)```", (ROOT / "docs/guides/cookbook.md").read_text(), re.DOTALL
    )
)


def test_what_is_generated_is_up_to_date():
    for path, text in generated().items():
        assert path.read_text() == text, "run `make sql`"


def test_the_tables_have_their_columns_and_events_has_no_more(site):
    def columns(table, opening=""):
        return site.target.query(f"{opening}SELECT * FROM {table}", None).columns

    events = columns("events")
    assert events[-2:] == ["geo_city", "dt"]
    for opening in ("", "WITH RECURSIVE t (n) AS (SELECT 1) "):
        assert [columns(table, opening) for table in PEOPLE_TABLES] == [
            [*events, "person_id", "event_time", "received_time"],
            ["project_id", "distinct_id", "person_id"],
            ["project_id", "person_id", "properties"],
            [
                "project_id",
                "device_id",
                "device_model",
                "firmware_version",
                "person_id",
                "first_seen",
                "last_seen",
                "events",
            ],
        ]


def test_since_bounds_events_and_never_identities(site):
    site.store(signs_in("ann", "D", {"a": 1}, at=-9 * DAY, device="old"), day="2026-12-11")
    site.store(did("D", at=0))
    since = START_MS - 1
    assert site.query("SELECT distinct_id, person_id FROM person_events", since) == [("D", "ann")]
    assert site.query("SELECT device_id, person_id FROM devices", since) == [("box", "ann")]
    assert site.query("SELECT properties FROM people", since) == [('{"a":1}',)]
    assert site.query("SELECT count(*) FROM events, people", since) == [(1,)]


@pytest.mark.parametrize(
    "sql",
    [
        "WITH people AS (SELECT distinct_id FROM events) SELECT count(*) FROM people",
        'WITH a AS (SELECT 1), "Devices" (n) AS (SELECT 1 FROM events) SELECT sum(n) FROM devices',
        "SELECT count(*) FROM (WITH people AS (SELECT * FROM events) SELECT * FROM people)",
        "SELECT count(*) AS devices FROM events people WHERE event <> 'FROM people' -- , devices",
        "SELECT count(person_id) FROM (SELECT distinct_id AS person_id FROM events)",
    ],
)
def test_a_query_keeps_its_own_names_and_pays_for_none_of_ours(site, sql):
    site.store(did("D"), did("D"), signs_in("ann", "D"))
    if not site.cloud:
        site.store(b"a line that would be warned of\n", day="2025-01-01")
    output = site.run("query", sql, "--csv", "--since", "2026-01-01")
    assert output.out.split()[1] == "3"
    assert "Skipped" not in output.err
    if site.cloud:
        assert "every day" not in output.err
        assert "$identify" not in site.cloud.athena.queries[-1]


def test_its_own_names_do_not_reach_into_ours(site):
    site.store(did("D"), signs_in("ann", "D"))
    ours = "person_ids AS (SELECT 1), sign_ins AS (SELECT 2), all_rows AS (SELECT 3)"
    assert site.query(f"WITH {ours} SELECT DISTINCT person_id FROM person_events") == [("ann",)]


def test_a_table_that_the_user_made_keeps_its_name(local, remote):
    made = "DROP TABLE IF EXISTS devices; CREATE TABLE devices AS SELECT 7"
    local.store(b"torn\n")
    assert local.query(f"{made}; SELECT * FROM devices LEFT JOIN people ON false")[0][0] == 7
    remote.cloud.athena.own_tables["devices"] = "SELECT 7"
    assert remote.query("SELECT * FROM devices") == [(7,)]
    assert remote.target.confined_query("SELECT * FROM devices", 0, 9).rows == []


def test_on_a_stack_it_says_what_is_scanned(remote):
    said = remote.run("query", "SELECT * FROM People", "--since", "1h").err
    assert "For people, Athena scans every day" in said
    assert "firmware_version" not in remote.cloud.athena.queries[-1]
    assert remote.target.confined_query("SELECT * FROM people", 0, 9).scanned_every_day
    both = "WITH people AS (SELECT * FROM people) SELECT * FROM people"
    assert "another name for the WITH" in remote.run("query", both, code=1).err


def test_sql_that_sqlglot_cannot_read_still_gets_its_tables(remote):
    remote.run("query", "WITH people AS (?!) SELECT * FROM people, devices", code=1)
    sent = remote.cloud.athena.queries[-1]
    assert (sent.count("devices AS ("), sent.count("people AS (")) == (1, 1)


def test_the_saved_queries_give_the_same_tables(remote):
    today = remote.query("SELECT CAST(current_date AS varchar)")[0][0]
    remote.store(line := signs_in("ann", "D", {"a": 1}), line, did("D"), day=today)
    athena = remote.target.stack.client("athena")
    saved = {
        each["Properties"]["Name"]: each["Properties"]["QueryString"]
        for each in read_yaml(ROOT / "stacks/saved-queries.yaml")["Resources"].values()
    }
    for sql in saved.values():
        parse_statement(sql)
    for table in PEOPLE_TABLES:
        wait(athena, query_id := start(athena, "w", "d", saved[table]), print)
        rows = sorted(row[:18] for row in results(athena, query_id).rows)
        assert rows
        assert rows == sorted(list(row[:18]) for row in remote.query(f"SELECT * FROM {table}"))


def cooked(site, title):
    return [[str(cell) for cell in row[1:]] for row in site.query(COOKBOOK[title])]


def test_the_cookbook_follows_people_across_their_ids(site):
    assert len(COOKBOOK) == 4
    site.store(
        did("D", "open", at=0),
        did("ann", "pair", at=60),
        signs_in("ann", "D", at=DAY),
        *(did("bob", name, at=at) for at, name in ((0, "open"), (30, "pair"), (1_830, "open"))),
        did("null", "open", at=0),
    )
    assert cooked(site, "Sessions") == [["4", "22.5"]]
    assert cooked(site, "What people do next") == [["pair", "2"], ["None", "1"]]


def test_the_cookbook_counts_late_events(site):
    site.store(*(did("ann", at=-late, arrived=0) for late in (0, 7_200, 2 * DAY, 20_000 * DAY)))
    assert cooked(site, "How late events arrive") == [["honch.json", "3", "2", "1"]]
