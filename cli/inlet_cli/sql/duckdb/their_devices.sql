-- Written by `make sql`, from ../athena/their_devices.sql.
SELECT device_id, device_model, firmware_version, person_id, first_seen, last_seen, events FROM devices WHERE SUBSTRING(LOWER(HEX(UNHEX(SHA256(ENCODE(':salt' || person_id))))), 1, 32) IN (':hashes') OR SUBSTRING(LOWER(HEX(UNHEX(SHA256(ENCODE(':salt' || device_id))))), 1, 32) IN (':hashes')
