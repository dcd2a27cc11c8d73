-- One row is a device in one group, such as a firmware version, as its latest event there has it.
-- Nulls become '' first, because max_by skips a null on DuckDB and not on Athena.
SELECT
  *,
  row_number() OVER (PARTITION BY device_id ORDER BY latest DESC) = 1 AS is_now,
  max(arrived_ms) OVER (PARTITION BY device_id) AS heard_ms
FROM (
  SELECT
    device_id, label, is_wanted,
    max(place) AS latest,
    max_by(coalesce(model, ''), place) AS model,
    max_by(coalesce(firmware, ''), place) AS firmware,
    max_by(coalesce(distinct_id, ''), place) AS distinct_id,
    max(received_ms) AS arrived_ms,
    sum(CASE WHEN event = '$crash' THEN 1 ELSE 0 END) AS crashes
  FROM (
    SELECT
      *,
      sortable(at_ms) || sortable(nanos) || sortable(received_ms) || sortable("timestamp") || uuid
        AS place
    FROM earlier
    WHERE device_id IS NOT NULL
  )
  GROUP BY 1, 2, 3
)
