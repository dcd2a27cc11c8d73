-- One row is as before, with the weight of the amounts up to its own, and of them all.
SELECT
  *,
  sum(CASE WHEN amount IS NOT NULL THEN weight END)
    OVER (PARTITION BY bucket, series, shown ORDER BY amount) AS weight_so_far,
  sum(CASE WHEN amount IS NOT NULL THEN weight END)
    OVER (PARTITION BY bucket, series, shown) AS whole_weight
FROM earlier
