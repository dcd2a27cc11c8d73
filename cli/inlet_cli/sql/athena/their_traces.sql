-- One row is an event whose trace, or whose named property, is one of the values asked about.
-- The values are JSON text, so that the caller can tell a string from a number with a point.
SELECT DISTINCT uuid, distinct_id, json_format(member) AS member, json_format(trace) AS trace
FROM (
  SELECT
    uuid,
    distinct_id,
    -- By a map, since a name may hold what a JSON path cannot.
    element_at(TRY(CAST(json_parse(properties) AS map(varchar, json))), ':name') AS member,
    CASE WHEN source IN ('honeycomb', 'otlp') THEN coalesce(
      TRY(json_extract(context, '$["trace.trace_id"]')),
      TRY(json_extract(properties, '$["trace.trace_id"]'))
    ) END AS trace
  FROM all_rows
)
CROSS JOIN UNNEST(ARRAY[json_extract_scalar(member, '$'), json_extract_scalar(trace, '$')]) AS listed (field)
WHERE is_asked(field)
