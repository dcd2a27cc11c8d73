-- One row is a set of linked ids (a crash id, Adopture's rotating hashes) in the events of the ids
-- being looked up, with how many events have that set. Or it is an anonymous id that one of those
-- ids has claimed, with a count of 0.
SELECT claimed_id, crash_id, daily, monthly, retention, count(*) AS events
FROM (
  SELECT
    CAST(NULL AS varchar) AS claimed_id,
    CASE WHEN event = '$crash' THEN TRY(json_extract_scalar(properties, '$.crash_id')) END AS crash_id,
    TRY(json_extract_scalar(adopture, '$.hashed_daily_id')) AS daily,
    TRY(json_extract_scalar(adopture, '$.hashed_monthly_id')) AS monthly,
    TRY(json_extract_scalar(adopture, '$.hashed_retention_id')) AS retention
  FROM (SELECT *, CASE WHEN source = 'adopture' THEN context END AS adopture FROM all_rows)
  WHERE is_asked(distinct_id)
)
GROUP BY 1, 2, 3, 4, 5
UNION ALL
SELECT DISTINCT claimed_id, NULL, NULL, NULL, NULL, 0 FROM sign_ins WHERE is_asked(user_id)
