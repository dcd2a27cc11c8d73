"""The rules in plain Python, written apart from the SQL."""

import json

from inlet.model.times import parse_rfc3339

BAD = {"", "null", "anonymous", "guest", "0000", "-1"}  # those that the histories use
HONCH = ("honch.json", "honch.wire")
IDENTIFYING = (*HONCH, "segment", "posthog", "mixpanel")
WITH_BOTH_IDS = ("segment", "mixpanel", "amplitude")


def good(text):
    return isinstance(text, str) and text.replace('"', "").strip().lower() not in BAD


def order(row):
    arrived, own = parse_rfc3339(row["received_at"])[0], row["timestamp"]
    earliest = parse_rfc3339(f"{2020 if row['source'] in HONCH else 2005}-01-01T00:00:00Z")[0]
    sent = own, row["timestamp_nanos"]
    time = sent if earliest <= own <= arrived else (arrived, 0)
    place = context(row, "segment", "posthog").get("batch_index", 0)
    return time, arrived, sent, place, row["uuid"]


def context(row, *sources):
    return json.loads(row["context"]) if row["source"] in sources else {}


def is_alias(row):
    return row["source"] == "posthog" and row["event"] in ("$create_alias", "$merge_dangerously")


def is_erased_as_an_alias(row):
    """Mixpanel's join no people, and an erasure follows them all the same."""
    return is_alias(row) or (row["source"], row["event"]) == ("mixpanel", "$create_alias")


def claims(row):
    """What each sign-in that the row is names."""
    sent, call = row["properties"], context(row, *WITH_BOTH_IDS)
    user, visitor = call.get("userId"), call.get("anonymousId")
    identifies = row["event"] == "$identify" and row["source"] in IDENTIFYING
    if identifies and row["distinct_id"] != sent.get("$device_id"):
        yield sent.get("$anon_distinct_id")
    if user and visitor and user != visitor:
        yield visitor


class Model:
    """Of one project."""

    def __init__(self, rows):
        first = {r["uuid"]: r for r in sorted(rows, key=lambda r: r["received_at"], reverse=True)}
        self.rows = [
            r | {"properties": json.loads(r["properties"])}
            for r in sorted(first.values(), key=order)
        ]
        self.linking = [
            r
            for r in self.rows
            if r["source"] in (*IDENTIFYING, "amplitude") and good(r["distinct_id"])
        ]
        self.users = {r["distinct_id"] for r in self.linking if list(claims(r))}
        self.claims = []
        for row in self.linking:
            own, alias = row["distinct_id"], row["properties"].get("alias")
            self.claims += [(own, named) for named in claims(row)]
            if is_alias(row) and good(alias):
                self.claims += [p for p in ((own, alias), (alias, own)) if p[0] in self.users]
        self.owners = {user: user for user in self.users}
        for user, named in self.claims:
            if good(named):
                self.owners.setdefault(named, user)
        self.shared = {
            named
            for user, named in self.claims
            if self.owners.get(named) not in (None, user, named)
        }

    def person(self, text):
        return self.owners.get(text, text) if good(text) else None

    def people(self):
        found = {user: {} for user in self.users}
        for row in self.linking:
            sent, sets, once = row["properties"], {}, {}
            if row["source"] in HONCH and row["event"] in ("$identify", "$set_property"):
                sets = {name: value for name, value in sent.items() if not name.startswith("$")}
            if row["event"] in ("$identify", "$set") or row["source"] in ("posthog", "amplitude"):
                sets |= sent["$set"] if isinstance(sent.get("$set"), dict) else {}
                once = sent["$set_once"] if isinstance(sent.get("$set_once"), dict) else {}
            if row["source"] == "amplitude":
                once = {}
            if row["source"] == "posthog" and isinstance(sent.get("$unset"), list):
                sets |= {name: None for name in sent["$unset"] if isinstance(name, str)}
            if (sets or once) and row["distinct_id"] not in self.shared:
                person = self.person(row["distinct_id"])
                found[person] = once | found.get(person, {}) | sets
        return found

    def devices(self):
        found = {}
        for row in self.rows:
            if row["source"] in HONCH and (device := row["properties"].get("$device_id")):
                events = found.get(device, [0])[-1] + 1
                version = row["properties"]["$firmware_version"]
                found[device] = version, self.person(row["distinct_id"]), events
        return found

    def erased_with(self, text):
        owner = self.person(text)
        claimed = {named for user, named in self.claims if user == owner and good(named)}
        for row in filter(is_erased_as_an_alias, self.rows if owner in self.users else ()):
            ids = row["distinct_id"], row["properties"].get("alias")
            if owner in ids:
                claimed |= {each for each in ids if isinstance(each, str) and good(each)}
        return {text, owner} | (claimed - self.users)
