-- One row is a device that is asked about, or whose person is.
SELECT device_id, device_model, firmware_version, person_id, first_seen, last_seen, events
FROM devices
WHERE is_asked(person_id) OR is_asked(device_id)
