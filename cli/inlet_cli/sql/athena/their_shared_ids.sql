-- One row is a shared device: an anonymous id claimed both by a user being looked up and by another
-- user.
SELECT distinct_id
FROM (
  SELECT user_id, own, CASE WHEN own THEN user_id ELSE claimed_id END AS distinct_id
  FROM sign_ins CROSS JOIN (VALUES (true), (false)) AS sides (own)
)
WHERE distinct_id IS NOT NULL
GROUP BY distinct_id
HAVING NOT bool_or(own) AND min(user_id) <> max(user_id) AND bool_or(is_asked(user_id))
