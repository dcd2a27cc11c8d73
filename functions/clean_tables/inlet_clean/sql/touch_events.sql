-- A no-op update of one row, which makes a new snapshot. Until there is one, the newest snapshot, which never
-- expires, still holds the least and greatest ids of the files that an erasure replaced.
MERGE INTO clean.clean_events AS t
USING (SELECT dt, uuid FROM clean.clean_events WHERE dt >= ':first_day' LIMIT 1) AS s
ON t.dt = s.dt AND t.uuid = s.uuid AND t.dt >= ':first_day'
WHEN MATCHED THEN UPDATE SET v = t.v
