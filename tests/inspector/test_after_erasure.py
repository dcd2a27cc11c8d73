"""Once a person is erased, nothing that the inspector has kept gives them out."""

import pytest

from inlet.model.clock import Clock
from tests.inspector.conftest import alone
from tests.people.conftest import cli as cli
from tests.people.conftest import local as local
from tests.people.conftest import remote as remote
from tests.people.conftest import site as site
from tests.people.history import did, signs_in
from tests.support.clock import START

SQL = "SELECT distinct_id FROM events"


@pytest.fixture
def inspector(site):
    now = int(Clock().now() - START)
    site.store(did("bob", at=now), signs_in("ann", "phone", at=now + 1), day="2999-01-01")
    with alone(site.target) as inspector:
        yield inspector


def test_a_result_is_no_longer_served(site, inspector):
    result = inspector.query(SQL, hours=24)["id"]
    assert "ann" in inspector.get("csv", id=result).text
    site.erase("ann")
    assert inspector.get("csv", id=result).status_code == 404
    again = inspector.query(SQL, hours=24)["id"]
    assert inspector.get("csv", id=again).text.split() == ["distinct_id", "bob"]


def test_nor_is_one_that_was_being_worked_out(site, inspector, monkeypatch):
    def overtaken(*arguments):
        answer = real(*arguments)
        site.erase("ann")
        return answer

    real = type(site.target.sql).confined_query
    monkeypatch.setattr(type(site.target.sql), "confined_query", overtaken)
    assert inspector.get("csv", id=inspector.query(SQL, hours=24)["id"]).status_code == 404


@pytest.mark.parametrize("view", ["feed", "details", "stored"])
def test_their_event_is_gone_at_once(site, inspector, view):
    item = inspector.feed()["items"][0]
    asked = {} if view == "feed" else {"status": "accepted", "id": item["id"]}
    assert "phone" in inspector.get(view, **asked).text
    site.erase("ann")
    assert "phone" not in inspector.get(view, **asked).text


def test_their_ids_are_no_longer_linked(site, inspector):
    asked = {"project": "test", "id": "ann", "hours": 24}
    assert inspector.get("person", **asked).json()["ids"] == ["ann", "phone"]
    site.erase("ann")
    site.store(did("phone", at=int(Clock().now() - START)), day="2999-01-01")
    assert inspector.get("person", **asked, before="9").json()["items"] == []
