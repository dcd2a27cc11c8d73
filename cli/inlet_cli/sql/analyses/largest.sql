-- One row is as before. `shown` is its group if that is among the ten largest, and otherwise `o`.
SELECT *, CASE WHEN ranked <= 10 THEN label ELSE 'o' END AS shown, least(ranked, 11) AS standing
FROM (
  SELECT *, dense_rank() OVER (ORDER BY group_size DESC, label) AS ranked
  FROM (
    SELECT *, sum(part) OVER (PARTITION BY label) AS group_size
    FROM (SELECT *, coalesce(':size', 0) AS part FROM earlier)
  )
)
