"""The rules in plain Python, written apart from the SQL."""

import json

from inlet.model.times import parse_rfc3339

BAD = {"", "null", "anonymous", "guest"}  # those that the histories use
HONCH = ("honch.json", "honch.wire")


def good(text):
    return isinstance(text, str) and text.replace('"', "").strip().lower() not in BAD


def order(row):
    arrived, own = parse_rfc3339(row["received_at"])[0], row["timestamp"]
    return own if 1_577_836_800_000 <= own <= arrived else arrived, arrived, own, row["uuid"]


class Model:
    """Of one project."""

    def __init__(self, rows):
        first = {r["uuid"]: r for r in sorted(rows, key=lambda r: r["received_at"], reverse=True)}
        self.rows = [
            r | {"properties": json.loads(r["properties"])}
            for r in sorted(first.values(), key=order)
        ]
        self.linking = [
            r for r in self.rows if r["source"] in (*HONCH, "segment") and good(r["distinct_id"])
        ]
        self.claims = [
            (r["distinct_id"], r["properties"].get("$anon_distinct_id"))
            for r in self.linking
            if r["event"] == "$identify" and r["distinct_id"] != r["properties"].get("$device_id")
        ]
        self.users = {user for user, _ in self.claims}
        self.owners = {user: user for user in self.users}
        for user, named in self.claims:
            if good(named):
                self.owners.setdefault(named, user)

    def person(self, text):
        return self.owners.get(text, text) if good(text) else None

    def people(self):
        found = {user: {} for user in self.users}
        for row in self.linking:
            sent, sets, once = row["properties"], {}, {}
            if row["source"] in HONCH and row["event"] in ("$identify", "$set_property"):
                sets = {name: value for name, value in sent.items() if not name.startswith("$")}
            if row["event"] in ("$identify", "$set"):
                sets |= sent["$set"] if isinstance(sent.get("$set"), dict) else {}
                once = sent["$set_once"] if isinstance(sent.get("$set_once"), dict) else {}
            if sets or once:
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
        return {text, owner} | (claimed - self.users)
