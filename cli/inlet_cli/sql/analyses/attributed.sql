-- One row is as before, with the person whose id it has. A bad id is nobody's.
SELECT
  e.*,
  coalesce(i.person_id, CASE WHEN NOT is_bad(e.distinct_id) THEN e.distinct_id END) AS person_id
FROM earlier AS e
LEFT JOIN person_ids AS i ON i.distinct_id = e.distinct_id
