-- Written by `make sql`, from ../athena/their_ids.sql.
SELECT distinct_id, person_id FROM (SELECT distinct_id, person_id, BOOL_OR(CAST(SUBSTRING(LOWER(HEX(UNHEX(SHA256(ENCODE(':salt' || distinct_id))))), 1, 32) IN (':hashes') AS BOOLEAN)) OVER (PARTITION BY person_id) AS asked FROM person_ids) WHERE asked
