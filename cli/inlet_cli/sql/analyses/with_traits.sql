-- One row is an event, with what the question asks of its person's properties.
SELECT
  e.*,
  own_wanted AND coalesce(p.their_wanted, ':is_nobody_wanted') AS is_wanted,
  coalesce('v' || coalesce(own_label, p.their_label), '') AS label,
  coalesce(own_measured, p.their_measured) AS measured
FROM earlier AS e
LEFT JOIN (
  SELECT
    person_id,
    ':is_wanted' AS their_wanted,
    ':label' AS their_label,
    ':measured' AS their_measured
  FROM people
) AS p ON p.person_id = e.person_id
