-- Deletes the events of days that are past EventRetentionDays.
DELETE FROM clean.clean_events WHERE dt BETWEEN ':first_day' AND ':last_day'
