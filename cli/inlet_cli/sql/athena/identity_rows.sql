-- One row is an event that may link ids or set a person's properties. Repeats are dropped.
-- `visitor_id` is the `anonymousId` in a context that also has a different `userId`.
SELECT
  uuid, project_id, source, event, distinct_id, "timestamp", timestamp_nanos, batch_index,
  properties, visitor_id, as_time(received_at) AS received_time
FROM (
  SELECT *, row_number() OVER (
    PARTITION BY project_id, uuid
    ORDER BY received_at, "timestamp", properties, visitor_id, batch_index
  ) AS nth
  FROM (
    SELECT
      uuid, project_id, source, event, distinct_id, "timestamp", timestamp_nanos, received_at,
      batch_index_in(context) AS batch_index, is_personal,
      -- Most of Segment's calls may be here, so their large columns are dropped early.
      CASE WHEN is_personal THEN properties END AS properties,
      CASE WHEN as_string(user_json) NOT IN ('', as_string(anonymous_json))
        THEN nullif(as_string(anonymous_json), '')
      END AS visitor_id
    FROM (
      SELECT
        *,
        event IN ('$identify', '$set', '$set_property')
          OR (source = 'posthog' AND event IN ('$create_alias', '$merge_dangerously'))
          OR CASE WHEN source IN ('posthog', 'amplitude')
            THEN regexp_like(properties, '"[$](set|set_once|unset)"') ELSE false
          END AS is_personal,
        CASE WHEN source IN ('segment', 'mixpanel', 'amplitude') THEN TRY(json_extract(context, '$.userId')) END AS user_json,
        CASE WHEN source IN ('segment', 'mixpanel', 'amplitude') THEN TRY(json_extract(context, '$.anonymousId')) END AS anonymous_json
      FROM all_rows
      WHERE source IN ('honch.json', 'honch.wire', 'segment', 'posthog', 'mixpanel', 'amplitude')
    )
  )
  WHERE is_personal OR visitor_id IS NOT NULL
)
WHERE nth = 1
