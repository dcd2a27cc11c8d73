-- One row is an event in the range, once, with its time as placed.sql judges it. Repeats are dropped
-- after the properties have been read, so that only these few columns are held.
SELECT *
FROM (
  SELECT *, row_number() OVER (PARTITION BY uuid ORDER BY received_ms, at_ms) AS nth
  FROM (
    SELECT
      uuid, event, distinct_id, "timestamp", received_ms,
      coalesce(sample_rate, 1) AS weight,
      CASE WHEN is_on_time THEN "timestamp" ELSE received_ms END AS at_ms,
      CASE WHEN is_on_time THEN coalesce(timestamp_nanos, 0) ELSE 0 END AS nanos,
      ':is_wanted' AS own_wanted,
      ':label' AS own_label,
      ':measured' AS own_measured,
      ':carried'
    FROM (
      SELECT *, "timestamp" BETWEEN earliest_ms(source) AND received_ms AS is_on_time
      FROM (SELECT *, in_ms(as_time(received_at)) AS received_ms FROM recent_rows WHERE ':is_read')
    )
  )
)
WHERE nth = 1 AND at_ms >= ':since' AND at_ms < ':until'
