-- One row is a day on which the batch's events arrived, with their range of times. For lines with no uuid or no time, the day is null.
SELECT
  CASE WHEN uuid IS NOT NULL AND received_time IS NOT NULL THEN dt END AS dt,
  CAST(round(to_unixtime(min(received_time)) * 1000) AS bigint) AS first_ms,
  CAST(round(to_unixtime(max(received_time)) * 1000) AS bigint) AS last_ms,
  count(CASE
    WHEN event IN ('$identify', '$set', '$set_property') THEN 1
    WHEN source = 'posthog' AND event IN ('$create_alias', '$merge_dangerously') THEN 1
    WHEN source IN ('posthog', 'amplitude') AND regexp_like(properties, '"[$](set|set_once|unset)"') THEN 1
    WHEN source IN ('segment', 'mixpanel', 'amplitude') AND context LIKE '%"userId"%' AND context LIKE '%"anonymousId"%' THEN 1
  END) AS about_people,
  -- Parse every column now, so that a bad file fails here, in a query that only reads, and not in the MERGE.
  count(v) + count(project_id) + count(source) + count(distinct_id) + count("timestamp")
    + count(timestamp_nanos) + count(dataset) + count(sample_rate) + count(properties)
    + count(context) + count(flags) + count(ip) + count(geo_country) + count(geo_city) AS cells
FROM staged_rows
GROUP BY 1
