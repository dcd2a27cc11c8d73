-- One row is a point of a trend. `bucket` counts the periods from the first.
SELECT
  bucket, series, shown, standing, ':measure' AS result,
  count(*) OVER () AS points,
  sum(sum(CASE WHEN amount IS NULL THEN alike ELSE 0 END)) OVER () AS without_number
FROM earlier
GROUP BY 1, 2, 3, 4
ORDER BY ':order', shown, series
LIMIT ':limit'
