-- One row is a person who reached a step and went no further, latest first.
SELECT person_id, shown, last_ms, count(*) OVER () AS everyone
FROM earlier
WHERE reached = ':step' AND furthest = ':step' AND ':is_in_group'
ORDER BY last_ms DESC, person_id
LIMIT ':limit'
