-- Deletes an erased person's events, and takes that person's ids out of other users' `$identify` events and aliases.
MERGE INTO clean.clean_events AS t
USING marked_rows AS s
ON t.uuid = s.uuid AND t.received_time = s.received_time AND t.loaded_at = s.loaded_at
  AND t.dt BETWEEN ':first_day' AND ':last_day'
WHEN MATCHED AND s.gone THEN DELETE
-- Remove each JSON member with the comma before it, or if it is the first member, with the comma after it.
WHEN MATCHED THEN UPDATE SET
  properties = regexp_replace(
    regexp_replace(t.properties, ',\s*' || s.members, ''), '[{]\s*' || s.members || '\s*,?', '{'
  ),
  context = regexp_replace(
    regexp_replace(t.context, ',\s*' || s.members, ''), '[{]\s*' || s.members || '\s*,?', '{'
  )
