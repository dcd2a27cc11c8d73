-- One row is a sign-in, with the anonymous id that it claims, if any. Or it is an alias's claim,
-- which holds only if a sign-in has made a user of the id that claims.
SELECT project_id, user_id, place, claimed_id
FROM (
  SELECT
    project_id, user_id, place, claimed_id,
    bool_or(NOT is_alias) OVER (PARTITION BY project_id, user_id) AS is_user
  FROM stated_claims
)
WHERE is_user
