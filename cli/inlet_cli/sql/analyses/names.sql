-- One row is an event's name, and whether such events come from devices, last or have revenue.
SELECT
  event,
  bool_or(source IN ('honch.json', 'honch.wire')) AS is_from_devices,
  bool_or(source IN ('otlp', 'honeycomb') AND ':lasts') AS lasts,
  bool_or(':has_revenue') AS has_revenue,
  bool_or(':has_total') AS has_total,
  event IN (':asked') AS is_asked
FROM recent_rows
GROUP BY 1
ORDER BY is_asked DESC, count(*) DESC, 1
LIMIT 5000
