-- One row is a value in an event that an erasure looks at, such as its id, hashed with that erasure's salt.
SELECT
  uuid, source, dt, received_time, loaded_at, path, salt, field, name, member,
  substr(lower(to_hex(sha256(to_utf8(salt || CASE
    WHEN field = 'id' THEN distinct_id
    WHEN field = 'imported' THEN uuid
    -- Only text or a whole number can match, and a claimed id must be text.
    WHEN regexp_like(json_format(member), '^"') OR (field <> 'claim' AND regexp_like(json_format(member), '^-?[0-9]+$'))
      THEN json_extract_scalar(member, '$')
  END)))), 1, 32) AS digest
FROM (
  SELECT
    e.uuid, e.source, e.dt, e.received_time, e.loaded_at, e."$path" AS path, e.distinct_id,
    q.salt, q.field, q.name,
    -- Look the name up in a map, because it may hold characters that a JSON path cannot.
    element_at(TRY(CAST(json_parse(CASE
      WHEN q.field IN ('claim', 'alias', 'property') THEN e.properties
      WHEN q.field IN ('rotating', 'copy') THEN e.context
      -- If a record has an attribute named trace.trace_id, its real trace id is stored in its context.
      WHEN q.field = 'trace' AND TRY(json_extract(e.context, '$["trace.trace_id"]')) IS NOT NULL THEN e.context
      WHEN q.field = 'trace' THEN e.properties
    END) AS map(varchar, json))), q.name) AS member
  FROM clean.clean_events AS e
  JOIN (
    SELECT DISTINCT project_id, taken_ms, salt, field, name FROM staging.marks WHERE batch = ':batch'
  ) AS q ON q.project_id = e.project_id
  WHERE e.dt BETWEEN ':first_day' AND ':last_day'
    -- Rows loaded after the tick took the order come from raw files that the erasure had already been through.
    AND round(to_unixtime(e.loaded_at) * 1000) <= q.taken_ms
    AND CASE q.field
      WHEN 'claim' THEN e.event = '$identify' AND e.source IN ('honch.json', 'honch.wire', 'segment', 'posthog', 'mixpanel')
      WHEN 'copy' THEN e.event = '$identify' AND e.source IN ('segment', 'mixpanel')
      WHEN 'alias' THEN (e.source = 'posthog' AND e.event IN ('$create_alias', '$merge_dangerously'))
        OR (e.source = 'mixpanel' AND e.event IN ('$create_alias', '$merge'))
      WHEN 'rotating' THEN e.source = 'adopture'
        AND e.distinct_id = TRY(json_extract_scalar(e.context, '$.hashed_daily_id'))
      WHEN 'trace' THEN e.source IN ('honeycomb', 'otlp')
      WHEN 'imported' THEN contains(e.flags, 'imported')
      ELSE true
    END
)
