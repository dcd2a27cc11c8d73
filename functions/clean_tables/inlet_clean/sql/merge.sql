-- Adds the batch's events. Of two copies that arrived within an hour, the earlier stays. Running it twice adds nothing.
MERGE INTO clean.clean_events AS t
USING (
  SELECT * FROM (
    SELECT *, row_number() OVER (PARTITION BY uuid ORDER BY received_time) AS nth FROM staged_rows
  )
  WHERE nth = 1
) AS s
ON t.uuid = s.uuid
  -- These bounds must be constants, or Athena would scan every day.
  AND t.dt BETWEEN ':first_day' AND ':last_day'
  AND t.received_time BETWEEN TIMESTAMP ':first_time' AND TIMESTAMP ':last_time'
WHEN MATCHED AND s.received_time < t.received_time THEN UPDATE SET
  v = s.v, project_id = s.project_id, source = s.source, event = s.event,
  distinct_id = s.distinct_id, "timestamp" = s."timestamp", timestamp_nanos = s.timestamp_nanos,
  received_at = s.received_at, dataset = s.dataset, sample_rate = s.sample_rate,
  properties = s.properties, context = s.context, flags = s.flags, ip = s.ip,
  geo_country = s.geo_country, geo_city = s.geo_city, dt = s.dt, event_time = s.event_time,
  received_time = s.received_time, device_id = s.device_id, device_model = s.device_model,
  firmware_version = s.firmware_version, session_id = s.session_id
WHEN NOT MATCHED THEN INSERT (
  v, uuid, project_id, source, event, distinct_id, "timestamp", timestamp_nanos, received_at,
  dataset, sample_rate, properties, context, flags, ip, geo_country, geo_city, dt, event_time,
  received_time, device_id, device_model, firmware_version, session_id, loaded_at
) VALUES (
  s.v, s.uuid, s.project_id, s.source, s.event, s.distinct_id, s."timestamp", s.timestamp_nanos,
  s.received_at, s.dataset, s.sample_rate, s.properties, s.context, s.flags, s.ip, s.geo_country,
  s.geo_city, s.dt, s.event_time, s.received_time, s.device_id, s.device_model,
  s.firmware_version, s.session_id, TIMESTAMP ':now'
)
