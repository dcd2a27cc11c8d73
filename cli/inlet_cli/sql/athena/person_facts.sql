-- One row is a fact (a claim, or a property being set) that no other overrules. For each id and
-- name, that is the latest `set`, the earliest `set_once`, and the earliest claim of each kind.
SELECT project_id, distinct_id, kind, name, value, place, uuid, received_time
FROM (
  SELECT *, row_number() OVER (
    PARTITION BY rivals(name) ORDER BY deciding_first(place)
  ) AS nth
  FROM stated_facts
)
WHERE nth = 1
