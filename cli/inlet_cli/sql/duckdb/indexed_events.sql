-- Written by `make sql`, from ../athena/indexed_events.sql.
SELECT *, COALESCE(CASE WHEN source = 'segment' THEN REGEXP_EXTRACT(TRY(context ->> '$.batch_index'), '[0-9]+') END, '') AS batch_index FROM wide_events
