-- One row is a person being looked up, with their properties as JSON.
SELECT properties FROM people WHERE is_asked(person_id)
