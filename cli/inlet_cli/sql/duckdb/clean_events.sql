-- Written by `make sql`, from ../athena/clean_events.sql.
SELECT *, received_time AS loaded_at FROM wide_events
