-- One row is an id that belongs to a user.
SELECT project_id, distinct_id, person_id FROM owned_ids
