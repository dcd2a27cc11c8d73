import csv
import io

import pytest

from inlet.model.clock import Clock
from inlet_cli.errors import Failure
from inlet_cli.inspector.views import sql as sql_api
from inlet_cli.inspector.views.sql import questions
from inlet_cli.targets.aws.sql_checks import checked
from inlet_cli.targets.folder import sql as duck
from inlet_cli.targets.folder import sql_checks
from tests.inspector.lines import row
from tests.support.clock import START
from tests.support.trino_sql import translated

ESCAPES = [
    "SELECT * FROM read_text('{secret}')",
    "SELECT * FROM '{secret}'",
    "SELECT * FROM glob('{folder}/*')",
    "SELECT (SELECT content FROM read_blob('{secret}')) FROM events",
    """SELECT 1 UNION ALL SELECT 1 FROM query('FROM "{secret}"')""",
    'SELECT * FROM (WITH "{secret}" AS (SELECT 1) SELECT 1), "{secret}"',
    "COPY events TO '{folder}/out.csv'",
    "COPY (SELECT 1) TO '{part}'",
    "SELECT 1; COPY (SELECT 1) TO '{part}' (USE_TMP_FILE false)",
    "EXPLAIN ANALYZE COPY (SELECT 1) TO '{part}'",
    "WITH x AS (COPY (SELECT 1) TO '{part}' (USE_TMP_FILE false)) SELECT * FROM x",
    "SELECT (WITH x AS (COPY (SELECT 1) TO '{part}' (USE_TMP_FILE false)) SELECT 1)",
    "WITH x AS (INSERT INTO inlet.repeats VALUES (1) RETURNING *) SELECT * FROM x",
    "ATTACH '{folder}/new.db'",
    "EXPORT DATABASE '{folder}/dump'",
    "SET enable_external_access = true",
    "INSTALL httpfs",
    "SELECT * FROM enable_logging(storage = 'file', storage_path = '{folder}/log')",
]
OUT_OF_SCOPE = [
    "WITH pg_settings AS (SELECT * FROM pg_settings) SELECT * FROM pg_settings",
    "WITH a AS (SELECT * FROM pg_settings), pg_settings AS (SELECT 1) SELECT * FROM a",
    "SELECT * FROM pg_settings, (WITH pg_settings AS (SELECT 1) SELECT * FROM pg_settings)",
    "(WITH pg_settings AS (SELECT 1) SELECT 1) UNION SELECT 1 FROM pg_settings",
]
IN_SCOPE = [
    "WITH a AS (SELECT 1 AS n), b AS (SELECT * FROM A) SELECT * FROM a UNION SELECT * FROM b",
    "WITH RECURSIVE t(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM t WHERE n < 3) SELECT * FROM t",
    "WITH a AS (SELECT 1) SELECT (WITH b AS (SELECT * FROM a) SELECT * FROM b) FROM events",
    "SELECT count(*) AS delete_count, 'COPY' FROM events a JOIN events b ON a.v <= b.v; -- end",
]


def tree(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def places(files):
    files.store(row("a"))
    (secret := files.path / "secret.csv").write_text("word\nswordfish\n")
    return {"secret": secret, "folder": files.path, "part": next(files.path.rglob("part.ndjson"))}


def test_the_page_can_read_no_file_and_write_nothing(files):
    where = places(files)
    before = tree(files.path)
    for sql in [
        *ESCAPES,
        "FROM read_text('{part}')",
        *OUT_OF_SCOPE,
        "FROM duckdb_settings",
        "DROP VIEW events",
    ]:
        assert files.query(sql.format(**where))["error"].startswith("The page "), sql
    assert tree(files.path) == before


def test_the_plan_and_the_engine_would_refuse_them_too(files, monkeypatch):
    monkeypatch.setattr(sql_checks, "check", lambda connection, sql: None)
    where = places(files)
    before = tree(files.path)
    for sql in ESCAPES:
        if ";" not in sql:  # only the parser's check sees a second statement
            assert "error" in files.query(sql.format(**where)), sql
    assert tree(files.path) == before


@pytest.mark.parametrize(
    "sql",
    [
        *OUT_OF_SCOPE,
        "SELECT * FROM other.payroll",
        'SELECT * FROM "inlet_1"."events"',
        'SELECT * FROM "events$partitions"',
        "SELECT * FROM information_schema.tables",
        "SELECT 1 FROM events WHERE event IN (SELECT name FROM payroll)",
        "SELECT 1 FROM events, LATERAL (SELECT * FROM other.payroll)",
        "SELECT 1 FROM events JOIN (other.payroll p CROSS JOIN events e) ON true",
        "SELECT * FROM (TABLE other.payroll)",
        "SELECT 1 UNION TABLE payroll",
        "SELECT * FROM TABLE(system.query(query => 'DROP TABLE t'))",
        "SELECT 1 -- \r FROM other.payroll",
        "SELECT 1 /* /* */ FROM other.payroll -- */",
        "SELECT '\\' FROM other.payroll --'",
        ", x AS (SELECT * FROM other.payroll) SELECT * FROM x",
        "WITH x AS (SELECT 1) INSERT INTO events SELECT * FROM x",
        "SELECT 1; DROP TABLE events",
        "CREATE TABLE t AS SELECT * FROM events",
        "UNLOAD (SELECT * FROM events) TO 's3://b/' WITH (format = 'JSON')",
        "USING EXTERNAL FUNCTION f(x int) RETURNS int LAMBDA 'f' SELECT f(1)",
        "MSCK REPAIR TABLE events",
        "SELECT " + "(" * 3_000,
    ],
    ids=lambda sql: sql[:60],
)
def test_on_a_stack_nothing_else_reaches_athena(sql):
    with pytest.raises(Failure, match=r"^The page "):
        checked(sql)


@pytest.mark.parametrize(
    "sql",
    [
        *(each["sql"] for each in questions(deployed=True)),
        *IN_SCOPE,
        "SELECT 'DROP TABLE x; FROM a.b' FROM \"EVENTS\"; -- done",
        "WITH a AS (SELECT * FROM events) SELECT f FROM a CROSS JOIN UNNEST(flags) AS t(f)",
        "SELECT approx_percentile(v, 0.9) FILTER (WHERE v > 1) FROM events UNION SELECT 1",
        "SELECT * FROM (VALUES 1, 2) AS t(n), events TABLESAMPLE BERNOULLI (1)",
    ],
    ids=lambda sql: sql[:30],
)
def test_on_a_stack_a_select_passes_unchanged(sql):
    assert checked(sql) == sql


@pytest.mark.parametrize("sql", [*IN_SCOPE, "SUMMARIZE events", "DESCRIBE events", "FROM events"])
def test_locally_a_select_runs(files, sql):
    files.store(row("a"))
    assert files.query(sql)["rows"]


def test_on_a_stack_there_is_always_a_time_bound(remote):
    assert "time bound" in remote.query("SELECT 1", hours=0)["error"]


@pytest.mark.parametrize("deployed", [False, True])
def test_the_ready_questions(files, deployed):
    def sent(name, second, device, version):
        own = {"$device_id": device, "$firmware_version": version}
        return row(name, second, own | {"peer": {"$firmware_version": "9"}}, uuid=str(second))

    lines = [sent("boot", 1, "a", "1.0"), sent("ping", 2, "b", "1.0"), sent("ping", 3, "c", "2.0")]
    files.store(*lines, lines[0], sent("ping", 2 * 86_400, "a", "2.0"))
    as_duckdb = translated if deployed else str
    daily, top, firmware = (files.query(as_duckdb(each["sql"])) for each in questions(deployed))
    assert daily["plot"]["labels"] == ["1970-01-01", "1970-01-02", "1970-01-03"]
    assert daily["plot"]["series"] == [{"name": "dev", "data": [3, None, 1]}]
    assert (top["rows"], top["plot"]["kind"]) == ([["ping", "3"], ["boot", "1"]], "categories")
    assert firmware["rows"] == [["2.0", "2"], ["1.0", "1"]]


@pytest.mark.parametrize(
    ("sql", "kind"),
    [
        ("SELECT 1, 2", None),
        ("SELECT * FROM events", None),
        ("SELECT 'a', 1 WHERE false", None),
        ("SELECT event FROM events", None),  # every bar would be 1
        ("SELECT event FROM events, range(2)", "categories"),
        ("SELECT range % 3 AS hour, count(*) FROM range(9) GROUP BY 1", "steps"),
        ("SELECT NULL, 'nan'::DOUBLE", "categories"),
        ("SELECT event, count(*), max(received_at) FROM events GROUP BY 1", "categories"),
        ("SELECT DATE '2026-01-01', 1.5", "days"),
        ("SELECT now(), 'a', 1, 2", "times"),
        ("SELECT timestamp, v FROM events, range(2)", "times"),
        (
            "SELECT * FROM (VALUES (DATE '0001-01-01', 1), (NULL, 2), (DATE '9999-01-01', 3))",
            "times",
        ),
    ],
)
def test_a_chart_needs_a_time_or_a_category(files, sql, kind):
    files.store(row("a"))
    assert (files.query(sql)["plot"] or {}).get("kind") == kind


def test_csv_has_what_the_table_cuts_short_and_no_formula(files, monkeypatch):
    monkeypatch.setattr(sql_api, "MAX_ROWS", 600)
    files.store(row("=cmd()" + "é" * 400))
    result = files.query("SELECT event, 9007199254740993 AS n, NULL AS z FROM events, range(700)")
    assert (len(result["rows"]), result["count"], result["more"]) == (500, 600, True)
    assert result["rows"][0][1:] == ["9007199254740993", None]
    header, *rows = csv.reader(io.StringIO(files.get("csv", id=result["id"]).text))
    assert (header, rows) == (
        ["event", "n", "z"],
        [["'=cmd()" + "é" * 400, "9007199254740993", ""]] * 600,
    )
    assert files.get("csv", id=result["id"], bom=1).content.startswith(b"\xef\xbb\xbfevent")


def test_the_time_bound_is_kept(files):
    now = Clock().now_ms() // 1_000
    files.store(row("old", now - 7_200), row("new", now), day="9999-01-01")
    assert files.query("SELECT event FROM events", hours=1)["rows"] == [["new"]]


@pytest.mark.parametrize(
    "sql", ["", " ;", "SELEC 1", "SELECT nope", b"\xff", "SELECT 1\0", " " * 300_000], ids=range(7)
)
def test_a_mistake_gets_a_sentence(files, sql):
    assert files.query(sql)["error"].startswith("The query ")


def test_a_query_that_never_ends_is_stopped(files, monkeypatch):
    monkeypatch.setattr(duck, "CONFINED_SECONDS", 0.3)
    assert "was stopped" in files.query("SELECT sum(hash(range)) FROM range(1e15::BIGINT)")["error"]


@pytest.mark.parametrize(
    ("sql", "said"),
    [("SELECT 1,\n  2\nFROM WHERE (", "line 3"), ("-- nothing yet", "nothing but comments")],
)
def test_a_mistake_is_named_and_placed(files, sql, said):
    assert said in files.query(sql)["error"]


@pytest.mark.parametrize(
    "sql", ["SELECT count(*) FROM events; -- all", "PIVOT events ON event IN ('a') USING count(*)"]
)
def test_what_only_reads_is_run(files, sql):
    files.store(row("a"))
    assert files.query(sql)["rows"][0][-1] == "1"


def test_a_chart_says_when_its_rows_were_cut(files):
    plot = files.query("SELECT (range % 3)::VARCHAR AS kind FROM range(20000)")["plot"]
    assert "only its first 10,000 rows" in plot["note"]


def test_devices_by_firmware_go_by_when_it_happened(files):
    def ran(version, happened, arrived):
        properties = {"$device_id": "d", "$firmware_version": version}
        return row("e", START + arrived, properties, timestamp=1_000 * (START + happened))

    files.store(ran("2.0", 20, 20), ran("1.0", 10, 30))
    (sql,) = (q["sql"] for q in files.get("about").json()["questions"] if "firmware" in q["title"])
    assert ["2.0" in "".join(each) for each in files.query(sql)["rows"]] == [True]
