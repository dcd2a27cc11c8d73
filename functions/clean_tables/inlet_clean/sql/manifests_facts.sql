-- Gives one row if a manifest from an expired snapshot still describes a replaced file.
-- The row holds the table's newest day, for the no-op updates that get that manifest merged.
SELECT newest.dt
FROM (SELECT CAST(CAST(max(received_time) AS date) AS varchar) AS dt FROM clean.person_facts) AS newest
CROSS JOIN clean."person_facts$manifests" AS m
LEFT JOIN clean."person_facts$snapshots" AS s ON s.snapshot_id = m.added_snapshot_id
WHERE m.deleted_data_files_count > 0 AND s.snapshot_id IS NULL AND newest.dt IS NOT NULL
LIMIT 1
