-- One row is an id that belongs to the same user as an id being looked up.
SELECT distinct_id, person_id
FROM (
  SELECT distinct_id, person_id, bool_or(is_asked(distinct_id)) OVER (PARTITION BY person_id) AS asked
  FROM person_ids
)
WHERE asked
