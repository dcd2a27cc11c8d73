-- One row is a sign-in, with the anonymous id that it claims, if any. There are two kinds:
-- a `$identify`, and a Segment call with both ids. An event that is both gives two rows.
SELECT
  project_id, user_id, event, place, uuid, received_time,
  CASE WHEN NOT is_bad(named) THEN named END AS claimed_id
FROM (
  SELECT
    project_id, good_id AS user_id, event, place, uuid, received_time,
    CASE WHEN by_both_ids THEN visitor_id ELSE as_string(named_json) END AS named
  FROM (
    SELECT *, TRY(json_extract(properties, '$["$anon_distinct_id"]')) AS named_json FROM placed_history
  )
  CROSS JOIN (VALUES (true), (false)) AS ways (by_both_ids)
  WHERE good_id IS NOT NULL AND CASE
    WHEN by_both_ids THEN visitor_id IS NOT NULL
    ELSE event = '$identify' AND good_id <> coalesce(TRY(json_extract_scalar(properties, '$["$device_id"]')), '')
  END
)
