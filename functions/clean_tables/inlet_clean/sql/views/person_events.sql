-- Written by `make sql`, from cli/inlet_cli/sql/athena.
CREATE OR REPLACE VIEW clean.person_events AS
WITH wide_events AS (
SELECT "v", "uuid", "project_id", "source", "event", "distinct_id", "timestamp", "timestamp_nanos", "received_at", "dataset", "sample_rate", "properties", "context", "flags", "ip", "geo_country", "geo_city", "dt", CAST(event_time AS timestamp(3)) AS event_time, CAST(received_time AS timestamp(3)) AS received_time, device_id, device_model, firmware_version, session_id FROM clean.clean_events
), indexed_events AS (
SELECT *, coalesce(CASE WHEN source IN ('segment', 'posthog')
      THEN regexp_extract(try(json_extract_scalar(context, '$.batch_index')), '[0-9]+') END, ''
  ) AS batch_index
FROM wide_events
), placed_events AS (
SELECT *, CASE WHEN NOT regexp_like(lower(replace(replace(distinct_id, '"', ''), '''', '')),
      '\A[\t-\r\p{Z}]*(?:\[object object\]|\(null\)|<nil>|unknown|-1|anonymous|guest|distinctid|distinct_id|id|not_authenticated|email|undefined|true|false|nan|none|null|\$posthog_cookieless|[-0]*)[\t-\r\p{Z}]*\z'
    ) THEN distinct_id END AS good_id, CASE WHEN "timestamp" BETWEEN earliest_ms AND received_ms
    THEN CAST(1000000000000000 + "timestamp" AS VARCHAR) || nanos
    ELSE CAST(1000000000000000 + received_ms AS VARCHAR) || '1000000'
  END || CAST(1000000000000000 + received_ms AS VARCHAR) || CAST(2000000000000000 + "timestamp" AS VARCHAR) || nanos || lpad(batch_index, 5, '0') || uuid AS place
FROM (
  SELECT *, coalesce(CAST(round(to_unixtime(received_time) * 1000) AS BIGINT), 0) AS received_ms,
    CAST(1000000 + coalesce(timestamp_nanos, 0) AS VARCHAR) AS nanos,
    CASE WHEN source IN ('honch.json', 'honch.wire') THEN 1577836800000 ELSE 1104537600000 END AS earliest_ms
  FROM indexed_events
)
), stated_claims AS (
SELECT project_id, distinct_id AS user_id, place, nullif(name, '') AS claimed_id, kind = 'alias' AS is_alias FROM clean.person_facts WHERE kind IN ('sign_in', 'alias')
), sign_ins AS (
SELECT project_id, user_id, place, claimed_id
FROM (
  SELECT project_id, user_id, place, claimed_id,
    bool_or(NOT is_alias) OVER (PARTITION BY project_id, user_id) AS is_user
  FROM stated_claims
)
WHERE is_user
), owned_ids AS (
SELECT project_id, distinct_id, min_by(user_id, precedence) AS person_id,
  min(precedence) <> '' AND min(user_id) <> max(user_id) AS is_shared
FROM (
  SELECT project_id, user_id, CASE WHEN own THEN user_id ELSE claimed_id END AS distinct_id,
    CASE WHEN own THEN '' ELSE place END AS precedence
  FROM sign_ins
  CROSS JOIN (VALUES (TRUE), (FALSE)) AS sides(own)
)
WHERE NOT distinct_id IS NULL
GROUP BY project_id, distinct_id
), person_ids AS (
SELECT project_id, distinct_id, person_id
FROM owned_ids
)
SELECT e.v, e.uuid, e.project_id, e.source, e.event, e.distinct_id, e."timestamp",
  e.timestamp_nanos, e.received_at, e.dataset, e.sample_rate, e.properties, e.context, e.flags,
  e.ip, e.geo_country, e.geo_city, e.dt, coalesce(i.person_id, e.good_id) AS person_id,
  e.event_time, e.received_time
FROM placed_events AS e
LEFT JOIN person_ids AS i ON i.project_id = e.project_id AND i.distinct_id = e.distinct_id
