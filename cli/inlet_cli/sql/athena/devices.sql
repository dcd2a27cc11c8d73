-- One row is a Honch device, as its latest event describes it.
SELECT
  d.project_id, d.device_id,
  nullif(d.device_model, '') AS device_model,
  nullif(d.firmware_version, '') AS firmware_version,
  coalesce(i.person_id, nullif(d.good_id, '')) AS person_id,
  d.first_seen, d.last_seen, d.events
FROM (
  SELECT
    project_id, device_id,
    -- Nulls become '' first, because max_by skips a null on DuckDB and not on Athena.
    max_by(coalesce(device_model, ''), place) AS device_model,
    max_by(coalesce(firmware_version, ''), place) AS firmware_version,
    max_by(coalesce(good_id, ''), place) AS good_id,
    min(received_time) AS first_seen,
    max(received_time) AS last_seen,
    count(*) AS events
  FROM placed_events
  WHERE device_id IS NOT NULL
  GROUP BY project_id, device_id
) AS d
LEFT JOIN person_ids AS i ON i.project_id = d.project_id AND i.distinct_id = d.good_id
