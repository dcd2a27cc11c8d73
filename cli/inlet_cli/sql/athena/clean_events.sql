-- One row is an event, with the columns of the Iceberg table of this name.
-- Raw files are never loaded, so `loaded_at` is the time of arrival.
SELECT *, received_time AS loaded_at FROM wide_events
