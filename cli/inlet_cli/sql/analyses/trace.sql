-- One row is a span, a log, or a span's event or link, of one trace.
SELECT uuid, event, dataset, "timestamp", timestamp_nanos, properties, context
FROM (
  SELECT *, row_number() OVER (PARTITION BY uuid ORDER BY received_at) AS nth
  FROM recent_rows
  WHERE source IN ('otlp', 'honeycomb') AND ':trace_id' IN (':ids')
)
WHERE nth = 1
ORDER BY "timestamp", timestamp_nanos, uuid
LIMIT ':limit'
