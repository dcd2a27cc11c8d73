-- One row is a device, as its latest event describes it. The last to be heard from comes first.
SELECT device_id, nullif(model, '') AS model, nullif(firmware, '') AS firmware, person_id, heard_ms
FROM earlier
WHERE is_now AND is_wanted AND heard_ms < ':heard_before'
ORDER BY heard_ms DESC, device_id
