-- One row is a group of devices, such as those that ran one firmware version.
SELECT
  shown, standing,
  sum(CASE WHEN is_now THEN 1 ELSE 0 END) AS on_it,
  count(DISTINCT device_id) AS ran_it,
  sum(crashes) AS crashes,
  count(DISTINCT CASE WHEN crashes > 0 THEN device_id END) AS crashed
FROM earlier
GROUP BY 1, 2
ORDER BY 2
