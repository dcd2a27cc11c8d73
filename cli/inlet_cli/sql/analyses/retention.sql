-- One row is a period of one group's cohort. `cohort` counts the periods from the first.
SELECT shown, standing, cohort, period, count(*) AS seen
FROM earlier
GROUP BY 1, 2, 3, 4
ORDER BY 2, 3, 4
