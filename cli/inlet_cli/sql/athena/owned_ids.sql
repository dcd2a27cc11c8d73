-- One row is an id that belongs to a user: their own, or an anonymous id that they claimed first.
-- `is_shared` marks an anonymous id that two or more users have claimed, such as a shared device.
SELECT
  project_id, distinct_id, min_by(user_id, precedence) AS person_id,
  min(precedence) <> '' AND min(user_id) <> max(user_id) AS is_shared
FROM (
  SELECT
    project_id,
    user_id,
    CASE WHEN own THEN user_id ELSE claimed_id END AS distinct_id,
    CASE WHEN own THEN '' ELSE place END AS precedence
  FROM sign_ins CROSS JOIN (VALUES (true), (false)) AS sides (own)
)
WHERE distinct_id IS NOT NULL
GROUP BY project_id, distinct_id
