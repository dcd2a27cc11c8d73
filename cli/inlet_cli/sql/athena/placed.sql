-- One row is an event, with `good_id` (its id, or null for a bad id) and `place` (text that sorts
-- events by time). The time is the client's, unless that is after the event's arrival or comes from
-- an unset clock: then it is the arrival. A clock counts as unset before 2020 for Honch's devices,
-- and before 2005 for the rest, who may be sending their history.
SELECT
  *,
  CASE WHEN NOT is_bad(distinct_id) THEN distinct_id END AS good_id,
  CASE WHEN "timestamp" BETWEEN earliest_ms AND received_ms
    THEN CAST(1000000000000000 + "timestamp" AS varchar) || nanos
    ELSE CAST(1000000000000000 + received_ms AS varchar) || '1000000'
  END
  || CAST(1000000000000000 + received_ms AS varchar)
  || CAST(2000000000000000 + "timestamp" AS varchar)
  || nanos
  || lpad(batch_index, 5, '0')
  || uuid AS place  -- the uuids of one Honch request are in its order
FROM (
  SELECT
    *,
    in_ms(received_time) AS received_ms,
    CAST(1000000 + coalesce(timestamp_nanos, 0) AS varchar) AS nanos,
    earliest_ms(source) AS earliest_ms
  FROM source_rows
)
