-- One row is a firmware version. A device counts once, under the last that it sent.
-- Inlet writes these two properties first, so the first match is the one.
WITH sent AS (
  SELECT project_id, received_at,
    regexp_extract(properties, '"\$device_id": ?"([^"]*)', 1) AS device,
    regexp_extract(properties, '"\$firmware_version": ?"([^"]*)', 1) AS firmware
  FROM events
  WHERE source LIKE 'honch.%'
), latest AS (
  SELECT max_by(firmware, received_at) AS firmware FROM sent GROUP BY project_id, device
)
SELECT firmware, count(*) AS devices FROM latest GROUP BY 1 ORDER BY 2 DESC, 1
