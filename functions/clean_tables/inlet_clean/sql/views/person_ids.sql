-- Written by `make sql`, from cli/inlet_cli/sql/athena.
CREATE OR REPLACE VIEW clean.person_ids AS
WITH stated_claims AS (
SELECT project_id, distinct_id AS user_id, place, nullif(name, '') AS claimed_id, kind = 'alias' AS is_alias FROM clean.person_facts WHERE kind IN ('sign_in', 'alias')
), sign_ins AS (
SELECT project_id, user_id, place, claimed_id
FROM (
  SELECT project_id, user_id, place, claimed_id,
    bool_or(NOT is_alias) OVER (PARTITION BY project_id, user_id) AS is_user
  FROM stated_claims
)
WHERE is_user
), owned_ids AS (
SELECT project_id, distinct_id, min_by(user_id, precedence) AS person_id,
  min(precedence) <> '' AND min(user_id) <> max(user_id) AS is_shared
FROM (
  SELECT project_id, user_id, CASE WHEN own THEN user_id ELSE claimed_id END AS distinct_id,
    CASE WHEN own THEN '' ELSE place END AS precedence
  FROM sign_ins
  CROSS JOIN (VALUES (TRUE), (FALSE)) AS sides(own)
)
WHERE NOT distinct_id IS NULL
GROUP BY project_id, distinct_id
)
SELECT project_id, distinct_id, person_id
FROM owned_ids
