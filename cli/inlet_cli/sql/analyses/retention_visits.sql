-- One row is a period in which a person started or came back, with their cohort and their group.
SELECT person_id, cohort, bucket - cohort AS period, substr(first_start, 17) AS label
FROM (
  SELECT
    person_id, bucket, came_back,
    min(CASE WHEN started IS NOT NULL THEN bucket END) OVER (PARTITION BY person_id) AS cohort,
    min(started) OVER (PARTITION BY person_id) AS first_start
  FROM (
    SELECT
      person_id,
      ':bucket' AS bucket,
      min(CASE WHEN event = ':start' AND is_wanted THEN sortable(at_ms) || label END) AS started,
      bool_or(':is_a_return') AS came_back
    FROM earlier
    WHERE person_id IS NOT NULL
    GROUP BY 1, 2
  )
)
WHERE bucket = cohort OR (came_back AND bucket - cohort BETWEEN 1 AND ':periods')
