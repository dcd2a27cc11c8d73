-- One row is a fact that an event states about an id, even if another overrules it:
-- a sign-in or an alias, with the id that it claims as `name`, or a property being set.
SELECT project_id, distinct_id, kind, name, value, place, uuid, received_time
FROM (
  SELECT
    project_id, user_id AS distinct_id, CASE WHEN is_alias THEN 'alias' ELSE 'sign_in' END AS kind,
    coalesce(claimed_id, '') AS name,
    -- An erasure takes a claim out of a `$identify` and leaves a call's, so the two are kept apart.
    CASE WHEN event = '$identify' OR is_alias THEN '' ELSE 'call' END AS value,
    place, uuid, received_time
  FROM stated_claims
  UNION ALL
  SELECT
    project_id, distinct_id, CASE WHEN once THEN 'set_once' ELSE 'set' END, name,
    value, place, uuid, received_time
  FROM settings
)
WHERE project_id IS NOT NULL AND place IS NOT NULL
