-- One row is a crash, latest first.
SELECT at_ms, device_id, firmware, crash_id, reason, count(*) OVER () AS everyone
FROM earlier
WHERE is_wanted
ORDER BY at_ms DESC, uuid
LIMIT ':limit'
