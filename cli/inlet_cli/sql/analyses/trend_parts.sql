-- One row is some events that a trend cannot tell apart.
SELECT bucket, series, label, who, amount, sum(weight) AS weight, count(*) AS alike
FROM (
  SELECT
    ':bucket' AS bucket, ':series' AS series, label, ':who' AS who, as_number(measured) AS amount,
    weight
  FROM earlier
  WHERE is_wanted
)
GROUP BY 1, 2, 3, 4, 5
