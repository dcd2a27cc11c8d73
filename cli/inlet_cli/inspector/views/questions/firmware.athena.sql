-- One row is a firmware version. A device counts once, under that of its latest event, as in People:
-- by the event's own time, or by its arrival if the device's clock was unset or ahead.
WITH sent AS (
  SELECT project_id, uuid, "timestamp" AS own, timestamp_nanos AS nanos,
    json_extract_scalar(properties, '$["$device_id"]') AS device,
    json_extract_scalar(properties, '$["$firmware_version"]') AS firmware,
    date_diff('millisecond', TIMESTAMP '1970-01-01 00:00:00',
      CAST(replace(replace(CAST(received_at AS varchar), 'T', ' '), 'Z', '') AS timestamp)) AS arrived
  FROM events
  WHERE source LIKE 'honch.%'
), ranked AS (
  SELECT firmware, row_number() OVER (PARTITION BY project_id, device ORDER BY
    if(own BETWEEN 1577836800000 AND arrived, own, arrived) DESC,
    if(own BETWEEN 1577836800000 AND arrived, nanos, 0) DESC,
    arrived DESC, own DESC, nanos DESC, uuid DESC) AS nth
  FROM sent
  WHERE device IS NOT NULL
)
SELECT firmware, count(*) AS devices FROM ranked WHERE nth = 1 GROUP BY 1 ORDER BY 2 DESC, 1
