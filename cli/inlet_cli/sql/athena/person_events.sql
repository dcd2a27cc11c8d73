-- One row is an event, with the person that it belongs to. An event with a bad id has no person.
SELECT
  e.v, e.uuid, e.project_id, e.source, e.event, e.distinct_id, e."timestamp", e.timestamp_nanos,
  e.received_at, e.dataset, e.sample_rate, e.properties, e.context, e.flags, e.ip, e.geo_country,
  e.geo_city, e.dt,
  coalesce(i.person_id, e.good_id) AS person_id,
  e.event_time,
  e.received_time
FROM placed_events AS e
LEFT JOIN person_ids AS i ON i.project_id = e.project_id AND i.distinct_id = e.distinct_id
