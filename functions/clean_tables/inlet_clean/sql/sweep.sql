-- Deletes late repeats: each event of these days that has an earlier copy within RepeatWindowDays.
-- If two rows have the same uuid and times, both stay, because a MERGE could only delete both.
MERGE INTO clean.clean_events AS t
USING (
  SELECT DISTINCT later.uuid, later.received_time, later.loaded_at
  FROM clean.clean_events AS earlier
  JOIN clean.clean_events AS later ON earlier.uuid = later.uuid
  WHERE earlier.dt BETWEEN ':window_day' AND ':last_day'
    AND later.dt BETWEEN ':first_day' AND ':last_day'
    AND (
      earlier.received_time < later.received_time
      OR (earlier.received_time = later.received_time AND earlier.loaded_at < later.loaded_at)
    )
) AS s
ON t.uuid = s.uuid AND t.received_time = s.received_time AND t.loaded_at = s.loaded_at
  AND t.dt BETWEEN ':first_day' AND ':last_day'
WHEN MATCHED THEN DELETE
