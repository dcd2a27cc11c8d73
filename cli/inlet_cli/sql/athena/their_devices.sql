-- One row is a device whose own id, or whose person's id, is being looked up.
SELECT device_id, device_model, firmware_version, person_id, first_seen, last_seen, events
FROM devices
WHERE is_asked(person_id) OR is_asked(device_id)
