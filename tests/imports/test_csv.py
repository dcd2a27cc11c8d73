"""CSV as people really save it is read rightly, or its message names the cause."""

from pathlib import Path

import pytest

from inlet.model.times import format_rfc3339
from tests.imports.conftest import bring, counts, rows

PLAIN = 'event,timestamp,user_id,note\nBought,2025-03-24 15:04:05,zoë,"a, b; ""c"""\n'
SEMICOLONS = 'Event Name;Time;User ID;note\r\nBought;24.03.2025 15:04:05;zoë;"a, b; ""c"""\r\n'


@pytest.mark.parametrize(
    "data",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace("\n", "\r").encode("cp1252"),
        PLAIN.replace("p,u", "p, u").replace(",z", ", z").rstrip().encode("utf-16-be"),
        f"sep=;\r\n{SEMICOLONS};;;\r\n".encode("utf-16"),
        f"Report of events, by time\n\n{PLAIN}{PLAIN.splitlines()[0]}\n\n".encode("utf-32"),
        b"note\tDISTINCT_ID\tDATE\tTIME\tEVENT\n"
        + '"a, b; ""c"""\tzoë\t3/24/2025\t3:04:05 PM\tBought\n'.encode(),
        'event|ts|user|note|\nBought|1742828645000|zoë|"a, b; ""c"""|\n'.encode(),
    ],
    ids=range(7),
)
def test_the_same_row_saved_in_another_way(local, data):
    bring(local, PLAIN)
    assert counts(bring(local, data)) == (0, 1, 0)
    (row,) = rows(local)
    assert (row["event"], row["distinct_id"]) == ("Bought", "zoë")
    assert (row["timestamp"], row["properties"]) == (1_742_828_645_000, {"note": 'a, b; "c"'})


def dated(*texts):
    return "event,time,user\n" + "".join(f'tap,"{each}",ann\n' for each in texts)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("2025-03-04", [], "2025-03-04T00:00:00.000"),
        ("2025-03-04T10:00:00.25+01", ["--tz", "Asia/Tokyo"], "2025-03-04T09:00:00.250"),
        ("2025-07-04 10:00", ["--tz", "Europe/Paris"], "2025-07-04T08:00:00.000"),
        ("2025-03-04 10:00:00 UTC", ["--tz", "Europe/Paris"], "2025-03-04T10:00:00.000"),
        ("2025/3/4 9:05", ["--date-order", "dmy"], "2025-03-04T09:05:00.000"),
        ("04/03/2025", ["--date-order", "dmy"], "2025-03-04T00:00:00.000"),
        ("3/4/25 12:30 am", ["--date-order", "mdy"], "2025-03-04T00:30:00.000"),
        ("04/04/2025", [], "2025-04-04T00:00:00.000"),
        ("4 March 2025, 3:05 PM", [], "2025-03-04T15:05:00.000"),
        ("04-Mar-2025", [], "2025-03-04T00:00:00.000"),
        ("Tue Mar 04 2025 10:00:00 GMT+0100 (Central Time)", [], "2025-03-04T09:00:00.000"),
        ("24.03.2025 15.04", [], "2025-03-24T15:04:00.000"),
        ("2025-03-04 09.30.15", [], "2025-03-04T09:30:15.000"),
        ("4 March 2025 15.04", [], "2025-03-04T15:04:00.000"),
        ("2025-03-04T15-04-05", [], "2025-03-04T15:04:05.000"),
        ("2025-03-04 15:04:05 UTC +01:00", [], "2025-03-04T14:04:05.000"),
        ("2025-03-04 15:04:05 GMT -5", [], "2025-03-04T20:04:05.000"),
        ("2025030415", [], "2025-03-04T15:00:00.000"),
        ("12/31/99", [], "1999-12-31T00:00:00.000"),
        ("25 Mar 04", ["--date-order", "ymd"], "2025-03-04T00:00:00.000"),
        ("04-Mar-25", [], "2025-03-04T00:00:00.000"),
        ("20250304", [], "2025-03-04T00:00:00.000"),
        ("20250304101500", [], "2025-03-04T10:15:00.000"),
        ("1741082400.5", ["--tz", "Asia/Tokyo"], "2025-03-04T10:00:00.500"),
        ("1741082400500000", [], "2025-03-04T10:00:00.500"),
    ],
)
def test_a_date(local, text, options, expected):
    bring(local, dated(text), *options)
    assert format_rfc3339(rows(local)[0]["timestamp"]) == f"{expected}Z"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("45720.5", "spreadsheet's date"),
        ("1.74108E+12", "rounded"),
        ("2025-03-04 10:00 IST", "zone IST"),
        ("2025-03-04 15:04:05 EST-5", "zone EST"),
        ("2025-03-04 15:04.5", "not a date"),
        ("2025-03-04T15-04", "not a date"),
        ("9999-12-31 23:59:59-05:00", "outside the years"),
        ("March 2025", "not a date"),
        ("10:00", "not a date"),
        ("31/02/2025", "not a date"),
        ("1969-12-31", "before 1970"),
        ("", "nothing in the column time"),
    ],
)
def test_what_is_no_date(local, text, cause):
    summary = bring(local, dated("2025-01-01", text), code=1)
    assert (counts(summary), ":3: " in summary["said"]) == ((1, 0, 1), True)
    assert cause in summary["said"]


@pytest.mark.parametrize("text", ["03/04/2025", "3.4.2025 10:00", "25/03/24", "1-2-2025"])
def test_a_date_that_could_be_read_two_ways_stops_it_all(local, text):
    said = bring(local, dated("2025-01-01", text), code=1)["said"]
    assert ":3 has the date" in said and "--date-order dmy or mdy" in said
    assert local.lines() == []


def test_columns_by_name_and_cells_as_text(local):
    data = "what,when,who,zip,zip,,write_key,properties\n"
    data += 'tap,2025-01-01,007,01234,1.10,"a\nb",k,"{""n"": 1}"\n'
    assert "--event-column" in bring(local, data, code=1)["said"]
    named = "--event-column", "What", "--time-column", "when"
    assert "--id-column" in bring(local, data, *named, code=1)["said"]
    assert "no column 'whom'" in bring(local, data, *named, "--id-column", "whom", code=1)["said"]
    bring(local, data, *named, "--id-column", "who")
    bring(local, data, *named, "--id-column", "")
    expected = {"zip": "01234", "zip 5": "1.10", "column 6": "a\nb", "n": 1}
    assert {row["distinct_id"]: row["properties"] for row in rows(local)} == {
        "007": expected,
        None: expected | {"who": "007"},
    }


@pytest.mark.parametrize(("text", "encoding"), [("購入する", "cp932"), ("Покупка", "cp1251")])
def test_another_encoding_must_be_named(local, text, encoding):
    data = f"event,time,user\n{text},2025-01-01,ann\n{text[0]},2025-01-01,ann\n".encode(encoding)
    assert "--encoding" in bring(local, data, code=1)["said"]
    bring(local, data, "--encoding", encoding)
    assert [row["event"] for row in rows(local)] == [text, text[0]]


def test_equal_rows_are_all_real(local):
    assert counts(bring(local, dated(*["2025-01-01"] * 2))) == (2, 0, 0)
    assert counts(bring(local, dated(*["2025-01-01"] * 3))) == (1, 2, 0)
    assert local.query("SELECT count(*) FROM events") == [(3,)]


def test_rows_that_fail_are_kept_under_their_header(local):
    data = "Title\nevent;time;user\na;2025-01-01;ann;extra\nb;2025-01-01;ann\n"
    data += '"c;2025-01-01;ann\nd;2025-01-01;ann\n'
    summary = bring(local, data, code=1)
    assert ":3: has 4 cells" in summary["said"] and ":5: has a stray quote" in summary["said"]
    kept = Path(f"inlet-failed-{summary['id']}.csv")
    kept.write_text(kept.read_text().replace(";extra", "").replace('"', ""))
    assert counts(bring(local, kept)) == (3, 0, 0)
    assert sorted(row["event"] for row in rows(local)) == [*"abcd"]


@pytest.mark.parametrize("clock", ["15:00:00", "3 PM", "15.00"])
def test_a_time_of_day_is_joined_to_its_date(local, clock):
    bring(local, f"event,event_date,event_time,user\ntap,2025-03-04,{clock},ann\n")
    assert format_rfc3339(rows(local)[0]["timestamp"]) == "2025-03-04T15:00:00.000Z"


def test_a_placeholder_is_nobody_and_a_rounded_id_fails(local):
    ids = ("\\N,a1", "(not set),a2", "undefined,a3", "NULL,", "1.23457E+15,a5")
    data = "event,time,user_id,anonymous_id\n" + "".join(f"tap,2025-03-04,{each}\n" for each in ids)
    assert "an id that a spreadsheet has rounded" in bring(local, data, code=1)["said"]
    assert [row["distinct_id"] for row in rows(local)] == ["a1", "a2", "a3", None]


def test_two_stray_quotes_swallow_no_rows(local):
    notes = ('"red shoes', "plain", '27"', '"two\nlines"')
    data = "event\ttime\tuser\tnote\n" + "".join(f"tap\t2025-03-04\tann\t{n}\n" for n in notes)
    assert "joins 3 whole rows" in bring(local, data, code=1)["said"]
    assert [row["properties"] for row in rows(local)] == [{"note": "two\nlines"}]
