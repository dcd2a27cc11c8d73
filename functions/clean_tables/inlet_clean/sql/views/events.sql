-- Written by `make sql`, from cli/inlet_cli/sql/athena.
CREATE OR REPLACE VIEW clean.events AS
SELECT "v", "uuid", "project_id", "source", "event", "distinct_id", "timestamp", "timestamp_nanos", "received_at", "dataset", "sample_rate", "properties", "context", "flags", "ip", "geo_country", "geo_city", "dt" FROM clean.clean_events
