-- An empty delete, which makes a new snapshot even when touch_facts.sql has no row left to update.
DELETE FROM clean.person_facts WHERE kind = ''
