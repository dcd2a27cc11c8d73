-- One row is an event. `dt` is its day of arrival. It is a real column, because OPTIMIZE can filter on no other kind of partition.
-- Both thresholds are 1. With the defaults, OPTIMIZE would leave erased rows in a day with under 5 data files or 2 delete files.
CREATE TABLE IF NOT EXISTS clean.clean_events (
  v int,
  uuid string,
  project_id string,
  source string,
  event string,
  distinct_id string,
  `timestamp` bigint,
  timestamp_nanos int,
  received_at string,
  dataset string,
  sample_rate double,
  properties string,
  context string,
  flags array<string>,
  ip string,
  geo_country string,
  geo_city string,
  dt string,
  event_time timestamp,
  received_time timestamp,
  device_id string,
  device_model string,
  firmware_version string,
  session_id string,
  loaded_at timestamp
)
PARTITIONED BY (dt)
LOCATION ':events_folder'
TBLPROPERTIES (
  'table_type' = 'ICEBERG',
  'format' = 'parquet',
  'write_compression' = 'zstd',
  'optimize_rewrite_data_file_threshold' = '1',
  'optimize_rewrite_delete_file_threshold' = '1',
  'vacuum_max_snapshot_age_seconds' = '86400'
)
