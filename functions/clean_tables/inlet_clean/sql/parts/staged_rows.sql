-- Written by `make sql`, from cli/inlet_cli/sql/athena.
WITH unique_rows AS (
SELECT * FROM staged_lines
)
SELECT v, uuid, project_id, source, event, distinct_id, "timestamp", timestamp_nanos, received_at,
  dataset, sample_rate, properties, context, flags, ip, geo_country, geo_city, dt, CASE
    WHEN "timestamp" BETWEEN -62135596800000 AND 253402300799999 THEN date_add('MILLISECOND',
      CAST("timestamp" % 86400000 AS BIGINT), date_add('DAY', CAST((
          "timestamp" - "timestamp" % 86400000) / 86400000 AS BIGINT),
        CAST('1970-01-01 00:00:00.000' AS TIMESTAMP(3)))) END AS event_time,
  TRY_CAST(replace(replace(received_at, 'T', ' '), 'Z', '') AS TIMESTAMP) AS received_time,
  try(json_extract_scalar(honch, '$["$device_id"]')) AS device_id,
  try(json_extract_scalar(honch, '$["$device_model"]')) AS device_model,
  try(json_extract_scalar(honch, '$["$firmware_version"]')) AS firmware_version,
  try(json_extract_scalar(honch, '$["$session_id"]')) AS session_id
FROM (
  SELECT *, CASE WHEN source IN ('honch.json', 'honch.wire') THEN properties END AS honch
  FROM unique_rows
)
