-- One row is an event whose trace id, or whose named property, is a value being looked up.
-- The values are given as JSON text, so that the caller can tell a string from a decimal number.
SELECT DISTINCT uuid, distinct_id, json_format(member) AS member, json_format(trace) AS trace
FROM (
  SELECT
    uuid,
    distinct_id,
    -- Read through a map, since a name may have characters that a JSON path cannot.
    element_at(TRY(CAST(json_parse(properties) AS map(varchar, json))), ':name') AS member,
    CASE WHEN source IN ('honeycomb', 'otlp') THEN coalesce(
      TRY(json_extract(context, '$["trace.trace_id"]')),
      TRY(json_extract(properties, '$["trace.trace_id"]'))
    ) END AS trace
  FROM all_rows
)
CROSS JOIN UNNEST(ARRAY[json_extract_scalar(member, '$'), json_extract_scalar(trace, '$')]) AS listed (field)
WHERE is_asked(field)
