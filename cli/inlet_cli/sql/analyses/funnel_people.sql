-- One row is a step that a person has reached, as they first reached it.
SELECT
  person_id, reached, gap_ms, last_ms,
  first_value(first_label) OVER (PARTITION BY person_id ORDER BY reached) AS label,
  max(reached) OVER (PARTITION BY person_id) AS furthest
FROM (
  SELECT
    person_id, reached, min_by(gap_ms, turn) AS gap_ms, min_by(label, turn) AS first_label,
    max(at_ms) AS last_ms
  FROM earlier
  WHERE reached > 0
  GROUP BY 1, 2
)
