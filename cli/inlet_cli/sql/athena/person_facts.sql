-- One row is a fact that decides: of one id and name, the latest set, or the earliest of another kind.
SELECT project_id, distinct_id, kind, name, value, place, uuid, received_time
FROM (
  SELECT *, row_number() OVER (
    PARTITION BY rivals(name) ORDER BY deciding_first(place)
  ) AS nth
  FROM stated_facts
)
WHERE nth = 1
