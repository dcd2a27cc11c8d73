-- One row is a step of one group's funnel. Athena has no exact median of its own.
SELECT
  shown, standing, reached, count(*) AS reached_by,
  avg(CASE WHEN 2 * nth BETWEEN everyone AND everyone + 2 THEN gap_ms END) AS median_ms
FROM (
  SELECT
    *,
    row_number() OVER (PARTITION BY shown, reached ORDER BY gap_ms) AS nth,
    count(*) OVER (PARTITION BY shown, reached) AS everyone
  FROM earlier
)
GROUP BY 1, 2, 3
ORDER BY 2, 3
