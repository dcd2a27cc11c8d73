-- One row is an id that belongs to a user, with that user's id as `person_id`.
SELECT project_id, distinct_id, person_id FROM owned_ids
