-- Written by `make sql`, from cli/inlet_cli/sql/athena.
SELECT *, rank() OVER (
  PARTITION BY project_id, distinct_id, kind, name, CASE WHEN kind = 'sign_in' THEN value END,
    CASE WHEN ':facts_by' = 'day' THEN CAST(received_time AS date) END
  ORDER BY CASE WHEN kind = 'set' THEN place END DESC, place
) AS nth
FROM clean.person_facts
