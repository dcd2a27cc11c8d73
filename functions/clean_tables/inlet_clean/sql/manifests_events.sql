-- Gives one row if a manifest from an expired snapshot still describes a replaced file.
-- The row holds the table's newest day, for the no-op updates that get that manifest merged.
SELECT newest.dt
FROM (SELECT max(dt) AS dt FROM clean.clean_events) AS newest
CROSS JOIN clean."clean_events$manifests" AS m
LEFT JOIN clean."clean_events$snapshots" AS s ON s.snapshot_id = m.added_snapshot_id
WHERE m.deleted_data_files_count > 0 AND s.snapshot_id IS NULL AND newest.dt IS NOT NULL
LIMIT 1
