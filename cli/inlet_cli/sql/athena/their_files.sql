-- One row is a raw file that holds a value being looked up: in an id field, as a trace id, or in
-- the named property.
SELECT DISTINCT path
FROM (
  SELECT path, ARRAY[
    distinct_id,
    TRY(json_extract_scalar(properties, '$["$anon_distinct_id"]')),
    TRY(json_extract_scalar(properties, '$["$device_id"]')),
    CASE WHEN source IN ('posthog', 'mixpanel') THEN TRY(json_extract_scalar(properties, '$.alias')) END,
    TRY(json_extract_scalar(context, '$.anonymousId')),
    TRY(json_extract_scalar(context, '$.previousId')),
    TRY(json_extract_scalar(context, '$.hashed_daily_id')),
    TRY(json_extract_scalar(context, '$.hashed_monthly_id')),
    TRY(json_extract_scalar(context, '$.hashed_retention_id')),
    TRY(json_extract_scalar(properties, '$["trace.trace_id"]')),
    TRY(json_extract_scalar(context, '$["trace.trace_id"]')),
    -- Read through a map, since a name may have characters that a JSON path cannot.
    CASE WHEN ':name' <> '' THEN
      json_extract_scalar(element_at(TRY(CAST(json_parse(properties) AS map(varchar, json))), ':name'), '$')
    END
  ] AS fields
  FROM all_rows
  WHERE dt >= ':first_day'
)
CROSS JOIN UNNEST(fields) AS listed (field)
WHERE is_asked(field)
