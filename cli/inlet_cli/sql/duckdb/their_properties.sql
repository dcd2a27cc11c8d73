-- Written by `make sql`, from ../athena/their_properties.sql.
SELECT properties FROM people WHERE SUBSTRING(LOWER(HEX(UNHEX(SHA256(ENCODE(':salt' || person_id))))), 1, 32) IN (':hashes')
