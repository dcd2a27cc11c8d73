-- A no-op update of one row, which makes a new snapshot. touch_events.sql says why.
MERGE INTO clean.person_facts AS t
USING (SELECT kind, place FROM clean.person_facts LIMIT 1) AS s
ON t.kind = s.kind AND t.place = s.place
WHEN MATCHED THEN UPDATE SET value = t.value
