-- One row is an event of an id being looked up, newest first. For paging, it starts before the
-- given `place`.
SELECT
  place, v, uuid, project_id, source, event, distinct_id, "timestamp", timestamp_nanos, received_at,
  dataset, sample_rate, properties, context, flags, ip, geo_country, geo_city
FROM placed_events
WHERE is_asked(distinct_id) AND place < ':before'
ORDER BY place DESC
LIMIT 101
