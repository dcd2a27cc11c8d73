-- One row is a fact: a sign-in, or a property being set or set once, with the event that it came from.
CREATE TABLE IF NOT EXISTS clean.person_facts (
  project_id string,
  distinct_id string,
  kind string,
  name string,
  value string,
  place string,
  uuid string,
  received_time timestamp
)
PARTITIONED BY (kind)
LOCATION ':facts_folder'
TBLPROPERTIES (
  'table_type' = 'ICEBERG',
  'format' = 'parquet',
  'write_compression' = 'zstd',
  'optimize_rewrite_data_file_threshold' = '1',
  'optimize_rewrite_delete_file_threshold' = '1',
  'vacuum_max_snapshot_age_seconds' = '86400'
)
