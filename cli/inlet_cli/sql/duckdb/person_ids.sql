-- Written by `make sql`, from ../athena/person_ids.sql.
SELECT project_id, distinct_id, person_id FROM owned_ids
