-- One row is a way in which an event claims an id. A `$identify` and a call with both ids are
-- sign-ins, which may claim no id. One of PostHog's aliases gives two rows: each id claims the other.
SELECT
  project_id, user_id, event, place, uuid, received_time, is_alias,
  CASE WHEN NOT is_bad(named) THEN named END AS claimed_id
FROM (
  SELECT
    project_id, event, place, uuid, received_time,
    way IN ('alias', 'reversed') AS is_alias,
    CASE WHEN way = 'reversed' THEN alias_id ELSE good_id END AS user_id,
    CASE way
      WHEN 'call' THEN visitor_id
      WHEN 'identify' THEN as_string(named_json)
      WHEN 'alias' THEN alias_id
      ELSE good_id
    END AS named
  FROM (
    SELECT
      *,
      CASE WHEN event = '$identify' THEN TRY(json_extract(properties, '$["$anon_distinct_id"]')) END AS named_json,
      -- A string, or a whole number.
      CASE WHEN source = 'posthog' AND event IN ('$create_alias', '$merge_dangerously') THEN
        CASE WHEN regexp_like(json_format(TRY(json_extract(properties, '$.alias'))), '^"|^-?[0-9]+$')
          THEN TRY(json_extract_scalar(properties, '$.alias'))
        END
      END AS alias_id
    FROM placed_history
  )
  CROSS JOIN (VALUES ('call'), ('identify'), ('alias'), ('reversed')) AS ways (way)
  WHERE good_id IS NOT NULL AND CASE way
    WHEN 'call' THEN visitor_id IS NOT NULL
    WHEN 'identify' THEN event = '$identify'
      AND source IN ('honch.json', 'honch.wire', 'segment', 'posthog', 'mixpanel')
      AND good_id <> coalesce(TRY(json_extract_scalar(properties, '$["$device_id"]')), '')
    ELSE alias_id <> good_id AND NOT is_bad(alias_id)
  END
)
