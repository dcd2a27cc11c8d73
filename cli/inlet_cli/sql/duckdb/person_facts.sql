-- Written by `make sql`, from ../athena/person_facts.sql.
SELECT project_id, distinct_id, kind, name, value, place, uuid, received_time FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY project_id, distinct_id, kind, name, CASE WHEN kind = 'sign_in' THEN value END ORDER BY CASE WHEN kind = 'set' THEN place END DESC, place) AS nth FROM stated_facts) WHERE nth = 1
