-- An empty delete, which makes a new snapshot. touch_events.sql says why one is needed.
-- This serves when no row is left to update, or when the table has only lost whole days.
DELETE FROM clean.clean_events WHERE dt = ''
