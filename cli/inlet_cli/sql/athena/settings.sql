-- One row is a property that an event sets on a person, with its value as JSON text. Within one
-- event, a plain (flat) property sorts before a member of `$set`, and that before a name in `$unset`.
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
    coalesce(json_format(element_at(member_values, n)), 'null') AS member
  FROM (
    SELECT
      project_id, good_id, place, uuid, received_time, kind,
      CASE WHEN kind = 'unset'
        THEN array_distinct(transform(TRY(CAST(stated AS array(json))), each_json -> as_string(each_json)))
        ELSE map_keys(members)
      END AS names,
      map_values(members) AS member_values
    FROM (
      SELECT *, CASE WHEN kind <> 'unset' THEN TRY(CAST(stated AS map(varchar, json))) END AS members
      FROM (
        SELECT project_id, good_id, place, uuid, received_time, kind, TRY(
          CASE kind
            WHEN 'flat' THEN json_parse(properties)
            WHEN 'set' THEN json_extract(properties, '$["$set"]')
            WHEN 'once' THEN json_extract(properties, '$["$set_once"]')
            ELSE json_extract(properties, '$["$unset"]')
          END
        ) AS stated
        FROM placed_history CROSS JOIN (VALUES ('flat'), ('set'), ('once'), ('unset')) AS kinds (kind)
        WHERE good_id IS NOT NULL AND CASE
          WHEN kind = 'flat' THEN source IN ('honch.json', 'honch.wire') AND event <> '$set'
          WHEN source = 'posthog' THEN true
          WHEN source = 'amplitude' THEN kind = 'set'
          ELSE kind <> 'unset' AND event IN ('$identify', '$set')
        END
      )
    )
  )
  CROSS JOIN UNNEST(names) WITH ORDINALITY AS listed (name, n)
  WHERE name IS NOT NULL AND (kind <> 'flat' OR NOT starts_with(name, '$'))
)
