-- One row is a firmware version. A device counts once, under the last that it sent.
WITH sent AS (
  SELECT project_id, received_at,
    json_extract_scalar(properties, '$["$device_id"]') AS device,
    json_extract_scalar(properties, '$["$firmware_version"]') AS firmware
  FROM events
  WHERE source LIKE 'honch.%'
), latest AS (
  SELECT max_by(firmware, received_at) AS firmware FROM sent GROUP BY project_id, device
)
SELECT firmware, count(*) AS devices FROM latest GROUP BY 1 ORDER BY 2 DESC, 1
