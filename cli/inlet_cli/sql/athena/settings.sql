-- One row is a property that an event sets on a person, with its value as JSON text. If one event
-- sets a name both as a plain (flat) property and under `$set`, the one under `$set` sorts later.
SELECT
  project_id,
  good_id AS distinct_id,
  name,
  with_plain_emoji(member) AS value,
  kind = 'once' AS once,
  place || ' ' || kind AS place,
  uuid,
  received_time
FROM (
  SELECT
    project_id, good_id, place, uuid, received_time, kind, name,
    coalesce(json_format(member_values[n]), 'null') AS member
  FROM (
    SELECT
      project_id, good_id, place, uuid, received_time, kind,
      map_keys(members) AS names, map_values(members) AS member_values
    FROM (
      SELECT project_id, good_id, place, uuid, received_time, kind, TRY(CAST(
        CASE kind
          WHEN 'flat' THEN json_parse(properties)
          WHEN 'set' THEN json_extract(properties, '$["$set"]')
          ELSE json_extract(properties, '$["$set_once"]')
        END AS map(varchar, json)
      )) AS members
      FROM placed_history CROSS JOIN (VALUES ('flat'), ('set'), ('once')) AS kinds (kind)
      WHERE good_id IS NOT NULL AND CASE kind
        WHEN 'flat' THEN source <> 'segment' AND event <> '$set'
        ELSE event IN ('$identify', '$set')
      END
    )
  )
  CROSS JOIN UNNEST(names) WITH ORDINALITY AS listed (name, n)
  WHERE kind <> 'flat' OR NOT starts_with(name, '$')
)
