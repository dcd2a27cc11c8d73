-- One row is the properties of a person asked about.
SELECT properties FROM people WHERE is_asked(person_id)
