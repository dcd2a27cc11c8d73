-- One row is a trace's first span, slowest first.
SELECT trace_id, event, service, at_ms, as_number(measured) AS duration_ms, error
FROM earlier
WHERE is_wanted AND trace_id IS NOT NULL AND coalesce(parent_id, '') = ''
  AND as_number(measured) IS NOT NULL
ORDER BY duration_ms DESC, uuid
LIMIT ':limit'
