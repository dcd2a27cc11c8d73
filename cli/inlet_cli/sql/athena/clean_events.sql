-- One row is an event, as the Iceberg table of this name has it. Raw files need no loading.
SELECT *, received_time AS loaded_at FROM wide_events
