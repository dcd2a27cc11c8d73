"""A random history, and what each question's answer must be, worked out in plain Python."""

import json
from collections import Counter, defaultdict
from datetime import UTC, datetime, timedelta
from itertools import combinations
from random import Random
from statistics import median
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import pytest

from inlet.model.times import format_rfc3339
from tests.inspector.lines import row

ZONE, HOUR, DAY = ZoneInfo("America/New_York"), 3_600_000, 86_400_000
# The clocks go back on 1 November.
SINCE, UNTIL = (datetime(2026, *day, tzinfo=ZONE) for day in ((10, 22), (11, 12)))
RANGE = "--project", "test", "--since", "2026-10-22", "--until", "2026-11-12", "--tz", ZONE.key
A, B, C = NAMES = 'it\'s "A"', "$b.c", ":event"
ODD = 'a "b".$c\\'
AMOUNTS = (1, 2.5, 7, "7", "1e2", -3, 40, "n/a", True, None, [1])


def ms(moment):
    return int(moment.timestamp() * 1_000)


class History:
    """With repeats, late uploads, unset clocks, merged people, sampling and equal times."""

    def __init__(self, seed, count=500, first_day=-3, days=28):
        chance, self.lines, self.events, self.plans = Random(seed), [], [], {}
        owners = {f"anon-{n}": f"user-{n // 2}" for n in range(20)}
        for anonymous, user in owners.items():
            self.plans[user] = plan = ("free", "pro", 7)[int(user[-1]) % 3]
            claim = {"$anon_distinct_id": anonymous, "$set": {"plan": plan}}
            self._store("$identify", ms(SINCE) - 9 * DAY, claim, distinct_id=user, source="segment")
        ids = [*owners, *owners.values(), *(f"lone-{n}" for n in range(20)), None, "undefined"]
        for _ in range(count):
            who, hours = chance.choice(ids), chance.randrange(24 * days // 3) * 3
            at = (
                ms(SINCE)
                + first_day * DAY
                + hours * HOUR
                + chance.choice((0, 0, 1, HOUR, HOUR - 1))
            )
            own = {"amount": chance.choice(AMOUNTS), "$device_id": f"d{chance.randrange(25)}"}
            own |= {ODD: f"g{int(chance.paretovariate(0.6)) % 14}"} if chance.random() < 0.9 else {}
            own["$firmware_version"] = chance.choice(("1.1", "1.10", "2"))
            name, weight = chance.choice((A, A, B, C, "$crash")), chance.choice((1, 1, 1, 10, 2.5))
            arrived = at + chance.choice((0, 5, 9 * DAY)) + chance.randrange(1_000)
            stamp = chance.choice((at, at, at, at, 5_000, arrived + DAY))
            fields = {"distinct_id": who, "timestamp": stamp, "sample_rate": weight}
            uuid = self._store(name, arrived, own, **fields)
            if chance.random() < 0.15:
                self._store(name, arrived + HOUR, own, uuid=uuid, **fields)
            if ms(SINCE) <= (at := at if stamp == at else arrived) < ms(UNTIL):
                person = None if who == "undefined" else owners.get(who, who)
                own["person.plan"] = self.plans.get(person)
                known = {"name": name, "at": at, "person": person, "own": own, "weight": weight}
                self.events.append(
                    SimpleNamespace(**known, uuid=uuid, arrived=arrived, stamp=stamp)
                )
        self._store(A, ms(SINCE) + DAY, {}, distinct_id="user-1", project_id="other")

    def _store(self, name, arrived, properties, **fields):
        usual = {"project_id": "test", "timestamp": arrived, "received_at": format_rfc3339(arrived)}
        self.lines.append(row(name, 0, properties, **usual | fields))
        return json.loads(self.lines[-1])["uuid"]

    def store_in(self, site):
        days = defaultdict(list)
        for line in self.lines:
            days[json.loads(line)["received_at"][:10]].append(line)
        for day, lines in days.items():
            site.store(*lines, day=day)


def number(value):
    try:
        return None if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        return None


def group(event, by):
    return None if event.own.get(by) is None else str(event.own[by])


def folding(sizes):
    top = sorted(sizes, key=lambda name: (-sizes[name], name is not None, name))[:10]
    return lambda name: name if name in top else "(other)"


def period(at, per):
    if per == "hour":
        return datetime.fromtimestamp(at // HOUR * 3_600, UTC).astimezone(ZONE).isoformat()
    day = datetime.fromtimestamp(at / 1_000, ZONE).date()
    day -= timedelta({"day": 0, "week": day.weekday(), "month": day.day - 1}[per])
    return datetime(day.year, day.month, day.day, tzinfo=ZONE).isoformat()


def periods(per):
    return list(dict.fromkeys(period(at, per) for at in range(ms(SINCE), ms(UNTIL), HOUR)))


def measured(events, measure):
    pairs = sorted((n, e.weight) for e in events if (n := number(e.own["amount"])) is not None)
    weight, total = sum(w for _, w in pairs), sum(n * w for n, w in pairs)
    if measure in ("count", "people", "sum"):
        people = len({e.person for e in events} - {None})
        return {"count": sum(e.weight for e in events), "people": people, "sum": total}[measure]
    if measure == "avg" or not pairs:
        return total / weight if pairs else None
    return next(
        n for n, _ in pairs if 100 * sum(w for m, w in pairs if m <= n) >= int(measure[1:]) * weight
    )


def check_trend(site, history, per, measure, by=None, where=(), holds=lambda event: True):
    events = [e for e in history.events if e.name in (A, B) and holds(e)]
    groups = {
        name: [e for e in events if group(e, by) == name] for name in {group(e, by) for e in events}
    }
    shown = folding(
        {
            n: measured(each, "people" if measure == "people" else "count")
            for n, each in groups.items()
        }
    )
    lines = {(e.name, shown(group(e, by))) for e in events}
    cells = defaultdict(list)
    for e in events:
        cells[period(e.at, per), e.name, shown(group(e, by))].append(e)
    expected = {
        (b, *line): measured(cells[b, *line], measure) for b in periods(per) for line in lines
    }
    asked = measure if measure in ("count", "people") else f"{measure}:amount"
    found = site.json("trend", A, B, "--per", per, "--measure", asked, *options(by, where))
    assert len(found) == len(expected) > 0
    assert {(r["bucket"], r["event"], r["group"]): r["value"] for r in found} == pytest.approx(
        expected
    )


def options(by, where=()):
    return [*RANGE, *(("--by", by) if by else ()), *(f"--where={each}" for each in where)]


def by_person(events, order):
    people = defaultdict(list)
    for event in sorted(events, key=order):
        people[event.person].append(event)
    return {person: own for person, own in people.items() if person}


def check_funnel(site, history, steps, hours, by=None, where=(), holds=lambda event: True):
    """By trying every choice of a person's events."""
    events, found = [e for e in history.events if e.name in steps], {}
    for person, own in by_person(events, lambda e: (e.at, steps.index(e.name), e.uuid)).items():
        for k in range(1, len(steps) + 1):
            chains = [
                places
                for places in combinations(range(len(own)), k)
                if [own[n].name for n in places] == steps[:k]
                and holds(own[places[0]])
                and own[places[-1]].at - own[places[0]].at <= hours * HOUR
            ]
            if chains and k == 1:
                found[person] = group(own[chains[0][0]], by), [None]
            elif chains:
                *_, before, last = min(chains, key=lambda places: (places[-1], -places[-2]))
                found[person][1].append((own[last].at - own[before].at) / 1_000)
    shown, expected = folding(Counter(name for name, _ in found.values())), {}
    for name in {shown(name) for name, _ in found.values()}:
        theirs = [gaps for own, gaps in found.values() if shown(own) == name]
        for k in range(1, len(steps) + 1):
            gaps = [each[k - 1] for each in theirs if len(each) >= k]
            middle = median(gaps) if gaps and k > 1 else None
            expected[name, k] = pytest.approx((len(gaps), len(gaps) / len(theirs), middle))
    asked = "funnel", *steps, "--window", f"{hours}h", *options(by, where)
    rows = site.json(*asked)
    assert {
        (r["group"], r["step"]): (r["people"], r["rate"], r["median_seconds"]) for r in rows
    } == expected
    stopped = {person for person, (_, gaps) in found.items() if len(gaps) == 1}
    assert {r["person_id"] for r in site.json(*asked, "--stopped-at", 1)} == stopped != set()
    return rows


def check_retention(site, history, per, back=None):
    buckets, cohorts = periods(per), defaultdict(list)
    for own in by_person(history.events, lambda e: e.at).values():
        if start := next((e for e in own if e.name == A), None):
            seen = {buckets.index(period(e.at, per)) for e in own if back in (None, e.name)}
            cohorts[buckets.index(period(start.at, per))].append(seen)
    expected = {
        (buckets[first], n): sum(n == 0 or first + n in seen for seen in people)
        for first, people in cohorts.items()
        for n in range(min(4, len(buckets) - first))
    }
    rows = site.json("retention", A, *filter(None, [back]), "--per", per, "--periods", 3, *RANGE)
    assert {(r["cohort"], r["period"]): r["people"] for r in rows} == expected
    assert all(r["rate"] == r["people"] / expected[r["cohort"], 0] for r in rows)


def check_fleet(site, history):
    events = sorted(history.events, key=lambda e: (e.at, e.arrived, e.stamp, e.uuid))
    latest = {e.own["$device_id"]: e for e in events}
    heard = {e.own["$device_id"]: e.arrived for e in sorted(events, key=lambda e: e.arrived)}
    assert {r["device_id"]: tuple(r.values())[2:] for r in site.json("devices", *RANGE)} == {
        device: (e.own["$firmware_version"], e.person, format_rfc3339(heard[device]))
        for device, e in latest.items()
    }
    rows = site.json("devices", *options("firmware"))
    assert len(rows) == 3
    for version, on_it, ran, crashes, crash_free in (r.values() for r in rows):
        own = [e for e in events if e.own["$firmware_version"] == version]
        crashed = [e.own["$device_id"] for e in own if e.name == "$crash"]
        assert on_it == sum(e.own["$firmware_version"] == version for e in latest.values())
        assert (ran, crashes) == (len({e.own["$device_id"] for e in own}), len(crashed))
        assert crash_free == pytest.approx(1 - len(set(crashed)) / ran)
    listed = site.json("devices", "--crashes", *options(None, ["$firmware_version=1.10"]))
    assert len(listed) == next(r["crashes"] for r in rows if r["firmware_version"] == "1.10")


CHECKS = {
    "count": lambda *given: check_trend(*given, "day", "count", ODD),
    "hours": lambda *given: check_trend(
        *given, "hour", "count", None, ["amount=7"], lambda e: e.own["amount"] in (7, "7")
    ),
    "people": lambda *given: check_trend(*given, "week", "people", ODD),
    "sum": lambda *given: check_trend(
        *given,
        "month",
        "sum",
        "person.plan",
        ["amount>0"],
        lambda e: (number(e.own["amount"]) or 0) > 0,
    ),
    "average": lambda *given: check_trend(
        *given, "day", "avg", None, ["person.plan!=7"], lambda e: e.own["person.plan"] != 7
    ),
    "p95": lambda *given: check_trend(*given, "week", "p95", "$firmware_version"),
    "p50": lambda *given: check_trend(
        *given, "day", "p50", None, [f"{ODD}=null"], lambda e: ODD not in e.own
    ),
    "funnel": lambda *given: check_funnel(*given, [A, B, C], 72, ODD),
    "twice": lambda *given: check_funnel(
        *given, [A, A, B, A], 120, "person.plan", [f"{ODD}=g1"], lambda e: e.own.get(ODD) == "g1"
    ),
    "any return": lambda *given: check_retention(*given, "day"),
    "one return": lambda *given: check_retention(*given, "week", B),
    "fleet": check_fleet,
}
