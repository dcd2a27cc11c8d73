-- One row is a person's event, with its turn among theirs. `began` is the time of the first step of
-- the latest attempt that this event has taken as far as the present step.
SELECT
  person_id, event, at_ms, label,
  row_number() OVER (PARTITION BY person_id ORDER BY at_ms, nanos, ':first_step', uuid) AS turn,
  CASE WHEN event = ':event' AND is_wanted THEN at_ms END AS began,
  CASE WHEN event = ':event' AND is_wanted THEN 1 ELSE 0 END AS reached,
  CAST(NULL AS bigint) AS gap_ms
FROM earlier
WHERE person_id IS NOT NULL
