"""The answers without SQL on Trino, against the plain model, and the funnel against ClickHouse."""

import json
import subprocess
from datetime import timedelta

import pytest

from inlet_cli.local.template import ROOT
from tests.analyses import test_commands
from tests.analyses.model import CHECKS, HOUR, NAMES, RANGE, SINCE, A, B, History


def test_each_answer_over_raw_files(site):
    (history := History(5)).store_in(site)
    for check in CHECKS.values():
        check(site, history)


def test_traces_and_misspelt_names(site):
    test_commands.test_a_waterfall_hides_no_span(site)
    test_commands.test_a_name_that_never_occurs_is_warned_of(site)


def test_a_ranking(site):
    test_commands.test_a_ranking_says_what_it_leaves_out(site)


def test_each_answer_over_clean_tables(clean_site):
    (history := History(6)).store_in(clean_site)
    clean_site.tick()
    for check in CHECKS.values():
        check(clean_site, history)
    assert "clean_events" in clean_site.cloud.athena.queries[-1]


def test_a_week_of_a_year_reads_little(clean_site, trino, capsys):
    site = clean_site
    history = History(7, count=20_000, first_day=-320, days=370)
    history.store_in(site)
    for _ in range(6):
        site.tick()
    tables = (trino.bucket / "clean/tables").rglob("*.parquet")
    stored = sum(path.stat().st_size for path in tables)
    assert site.query("SELECT count(DISTINCT dt) FROM clean_events")[0][0] >= 360
    asked = (
        "--project",
        "test",
        "--since",
        f"{SINCE + timedelta(43):%F}",
        "--by",
        "person.plan",
        "--sql",
    )
    for question in (["trend"], ["funnel", *NAMES * 3], ["retention", A, B], ["devices"]):
        read, stages = trino.statistics(site.run(*question, *asked).out)
        with capsys.disabled():
            print(f"\n{question[0]}: {read:,} of {stored:,} bytes, in {stages} stages")
        assert 0 < read <= stored / 10 and stages < 30


@pytest.mark.parametrize("seed", range(3))
def test_the_funnel_is_clickhouses(local, tmp_path, seed):
    """With three names, since windowFunnel lets one event serve as two steps."""
    (history := History(seed, count=1_500)).store_in(local)
    steps = [e for e in history.events if e.name in NAMES and e.person]
    rows = ({"person": e.person, "at": e.at, "step": NAMES.index(e.name)} for e in steps)
    (path := tmp_path / "rows.json").write_text("\n".join(map(json.dumps, rows)))
    for hours in (3, 24, 72):
        sql = f"""SELECT countIf(n >= 1), countIf(n >= 2), countIf(n >= 3) FROM (
          SELECT windowFunnel({hours * HOUR})(toUInt64(at), step = 0, step = 1, step = 2) AS n
          FROM file('{path}', JSONEachRow) GROUP BY person)"""
        said = subprocess.check_output([ROOT / ".tools/chdb/bin/python", "-m", "chdb", sql, "CSV"])
        found = local.json("funnel", *NAMES, "--window", f"{hours}h", *RANGE)
        assert [each["people"] for each in found] == list(map(int, said.split(b",")))
