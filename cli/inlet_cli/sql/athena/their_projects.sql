-- One row is an id being looked up, in a project whose events have it. `has_sent` is false if they
-- have it only as a device's id, or as an id that a sign-in claims.
SELECT project_id, field, bool_or(n = 1) AS has_sent
FROM (
  SELECT project_id, ARRAY[
    distinct_id,
    TRY(json_extract_scalar(properties, '$["$device_id"]')),
    TRY(json_extract_scalar(properties, '$["$anon_distinct_id"]'))
  ] AS fields
  FROM all_rows
)
CROSS JOIN UNNEST(fields) WITH ORDINALITY AS listed (field, n)
WHERE is_asked(field)
GROUP BY project_id, field
