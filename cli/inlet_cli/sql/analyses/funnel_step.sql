-- One row is a person's event, one step on. Only the latest attempt matters, since it has the most
-- of its window left.
SELECT
  person_id, event, at_ms, label, turn,
  CASE WHEN goes_on THEN latest_start END AS began,
  CASE WHEN goes_on THEN ':step' ELSE reached END AS reached,
  CASE WHEN goes_on THEN at_ms - step_before_ms ELSE gap_ms END AS gap_ms
FROM (
  SELECT *, event = ':event' AND at_ms - latest_start <= ':window' AS goes_on
  FROM (
    SELECT
      *,
      max(began) OVER (
        PARTITION BY person_id ORDER BY turn ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
      ) AS latest_start,
      max(CASE WHEN began IS NOT NULL THEN at_ms END) OVER (
        PARTITION BY person_id ORDER BY turn ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
      ) AS step_before_ms
    FROM earlier
  )
)
