-- One row is an event, with its times as SQL timestamps, and Honch's device and session properties
-- as columns.
SELECT
  v, uuid, project_id, source, event, distinct_id, "timestamp", timestamp_nanos, received_at,
  dataset, sample_rate, properties, context, flags, ip, geo_country, geo_city, dt,
  -- Days and milliseconds are added separately, because date_add may take only 32 bits.
  CASE WHEN "timestamp" BETWEEN -62135596800000 AND 253402300799999 THEN
    date_add('millisecond', "timestamp" % 86400000, date_add(
      'day', ("timestamp" - "timestamp" % 86400000) / 86400000, TIMESTAMP '1970-01-01 00:00:00.000'
    ))
  END AS event_time,
  as_time(received_at) AS received_time,
  TRY(json_extract_scalar(honch, '$["$device_id"]')) AS device_id,
  TRY(json_extract_scalar(honch, '$["$device_model"]')) AS device_model,
  TRY(json_extract_scalar(honch, '$["$firmware_version"]')) AS firmware_version,
  TRY(json_extract_scalar(honch, '$["$session_id"]')) AS session_id
FROM (
  SELECT *, CASE WHEN source IN ('honch.json', 'honch.wire') THEN properties END AS honch
  FROM unique_rows
)
